import { Observable } from './observable';
import { load, save, textOf } from './storage';

export const LONGEST_NAME = 64;
export const LONGEST_NUMBER = 24;

/** The number's digits, the expiry in Unix seconds, and the gateway's signature. */
const PROOF = /^(\d{3,15})\.(\d{1,12})\.[\w=-]{1,128}$/;

export type SmsState = 'none' | 'sending' | 'sent' | 'bad-number' | 'too-many' | 'failed';

/** "00385 (91) 123-4567" becomes "+385911234567". It is empty if no number is left. */
export function dialable(typed: string): string {
  const compact = typed.normalize('NFKC').replace(/\(0\)|[^\d+]/g, '').replace(/^00/, '+');
  return /^\+?\d{3,20}$/.test(compact) ? compact : '';
}

/** Who is calling, as they have said it, and the proof that the number is theirs. */
export class Caller extends Observable {
  name = '';
  number = '';
  sms: SmsState = 'none';
  private proof = '';

  constructor() {
    super();
    this.recall();
    // The SMS link opens in another tab.
    addEventListener('storage', () => this.recall());
  }

  /** The name without what would break a SIP header. */
  get displayName(): string {
    return this.name.replace(/[\p{Cc}\p{Cs}\s]+/gu, ' ').trim();
  }

  /** The proof, while it is for this number and has not expired. */
  get confirmation(): string | undefined {
    const [, number, expiry] = PROOF.exec(this.proof) ?? [];
    const isSame = number !== undefined && `+${number}` === dialable(this.number);
    return isSame && Number(expiry) * 1000 > Date.now() ? this.proof : undefined;
  }

  setName(name: string): void {
    this.name = name;
    this.remember();
  }

  setNumber(number: string): void {
    this.number = number;
    this.sms = 'none';
    this.remember();
  }

  async requestSms(language: string): Promise<void> {
    const number = dialable(this.number);
    if (this.sms === 'sending') return;
    if (!number.startsWith('+')) return this.setSms('bad-number');
    this.setSms('sending');
    const response = await fetch('/confirmations', {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ number, language }),
    }).catch(() => undefined);
    if (response?.ok) this.setSms('sent');
    else if (response?.status === 429) this.setSms('too-many');
    else this.setSms(response?.status === 400 ? 'bad-number' : 'failed');
  }

  /** Takes the proof from an SMS link, and removes it from the address bar and the history. */
  takeLink(): void {
    const proof = /^#confirm=(.*)/.exec(location.hash)?.[1];
    if (proof === undefined) return;
    history.replaceState(null, '', location.pathname);
    const number = PROOF.exec(proof)?.[1];
    // Anyone can send a link, so it replaces no other number that the caller has typed.
    if (!number || ![`+${number}`, ''].includes(dialable(this.number))) return;
    this.proof = proof;
    this.setNumber(dialable(this.number) ? this.number : `+${number}`);
  }

  private setSms(state: SmsState): void {
    this.sms = state;
    this.changed();
  }

  private recall(): void {
    const stored = load('localStorage', 'caller');
    this.name = textOf(stored.name);
    this.number = textOf(stored.number);
    this.proof = textOf(stored.proof);
    this.changed();
  }

  private remember(): void {
    save('localStorage', 'caller', { name: this.name, number: this.number, proof: this.proof });
    this.changed();
  }
}
