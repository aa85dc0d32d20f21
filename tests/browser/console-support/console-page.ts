import { expect, type Page } from '@playwright/test';
import { received } from '../support/chromium';
import { CALL_TAKER } from '../support/gateway';

/** The console, by the names that a screen reader gives its parts. */
export class ConsolePage {
  constructor(readonly page: Page) {}

  /** The head of the call on the screen: who calls, how it stands, and its buttons. */
  get call() {
    return this.region('Call');
  }

  get location() {
    return this.region('Location');
  }

  get chat() {
    return this.page.getByRole('log', { name: 'Messages' });
  }

  get messageBox() {
    return this.page.getByRole('textbox', { name: 'Message to the caller' });
  }

  get timeline() {
    return this.page.getByRole('group', { name: 'Events' });
  }

  get marker() {
    return this.page.locator('.caller.best');
  }

  region(name: string) {
    return this.page.getByRole('region', { name, exact: true });
  }

  /** The calls of "Voice queue", "In progress", "Abandoned" and so on. */
  rows(list: string) {
    return this.region(list).getByRole('listitem');
  }

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true });
  }

  async logIn({ name, password } = CALL_TAKER) {
    await this.page.getByLabel('Name').fill(name);
    await this.page.getByLabel('Password').fill(password);
    await this.button('Log in').click();
    await expect(this.page.getByRole('banner')).toContainText('Ready');
    return this;
  }

  async lookAt(list: string) {
    await this.rows(list).getByRole('button').first().click();
  }

  async answer(queue: 'Voice' | 'Video' | 'Text' | 'eCall') {
    await this.region(`${queue} queue`).getByRole('button', { name: /^Answer/ }).first().click();
    await this.expectConnected();
  }

  async expectConnected() {
    await expect(this.call).toContainText('Connected');
  }

  async send(text: string) {
    await this.messageBox.fill(text);
    await this.messageBox.press('Enter');
  }

  received() {
    return received(this.page);
  }
}
