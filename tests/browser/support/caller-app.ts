import { expect, type Page } from '@playwright/test';
import { received } from './chromium';

export const ZAGREB = { latitude: 45.8131, longitude: 15.9772, accuracy: 12 };

const BUTTONS = { voice: 'Voice call', video: 'Video call', text: 'Text chat' };

/** The caller's app in English, by the names that a screen reader gives its parts. */
export class CallerApp {
  constructor(readonly page: Page) {}

  /** "Calling 112…", "Waiting for a call taker", "Connected to 112" or "Reconnecting…". */
  get status() {
    return this.page.getByRole('heading', { level: 1 });
  }

  get chat() {
    return this.page.getByRole('log', { name: 'Chat' });
  }

  get messageBox() {
    return this.page.getByRole('textbox', { name: 'Message' });
  }

  get typingNotice() {
    return this.page.getByText('112 is typing');
  }

  get phoneLink() {
    return this.page.getByRole('link', { name: 'Call 112 by phone' });
  }

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true });
  }

  callButton(kind: keyof typeof BUTTONS) {
    return this.page.getByRole('button', { name: BUTTONS[kind] });
  }

  async introduce(name: string, number: string) {
    await this.page.getByLabel('Your name').fill(name);
    await this.page.getByLabel('Your phone number').fill(number);
  }

  /** Returns once the gateway has the call. */
  async call(kind: keyof typeof BUTTONS) {
    await this.callButton(kind).click();
    await expect(this.status).toHaveText(/Waiting for a call taker|Connected to 112/);
  }

  async expectConnected() {
    await expect(this.status).toHaveText('Connected to 112');
  }

  async send(text: string) {
    await this.messageBox.fill(text);
    await this.messageBox.press('Enter');
  }

  async moveTo(latitude: number, longitude: number, accuracy = 12) {
    await this.page.context().setGeolocation({ latitude, longitude, accuracy });
  }

  async hangUp() {
    await this.button('End call').click();
    await this.button('Yes, end the call').click();
    await expect(this.status).toHaveText('The call has ended');
  }

  /** Waits until it has the gateway's /config.json, which it never waits for itself. */
  async waitForSettings() {
    await expect.poll(() => this.page.evaluate(() => localStorage.getItem('ng112.site'))).not.toBeNull();
  }

  /** Makes the next call take its samples of the network ten times as often. */
  async hurrySeconds() {
    await this.page.evaluate(() => {
      const every = window.setInterval;
      (window as any).setInterval = (action: () => void, ms: number) => every(action, ms === 1000 ? 100 : ms);
    });
  }

  /** Makes getStats() say that this share of the packets is lost, with a round trip to match. */
  async reportLoss(fractionLost: number) {
    await this.page.evaluate((fractionLost) => {
      const statistics = [
        { type: 'remote-inbound-rtp', kind: 'audio', fractionLost },
        { type: 'candidate-pair', nominated: true, currentRoundTripTime: 2 * fractionLost },
      ];
      (window as any).peerConnections.at(-1).getStats = async () => new Map(statistics.entries());
    }, fractionLost);
  }

  received() {
    return received(this.page);
  }
}
