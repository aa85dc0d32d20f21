import type { VNode } from 'preact';
import { type Caller, LONGEST_NAME, LONGEST_NUMBER, type SmsState } from '../caller';
import { language, text } from '../text';
import { Icon } from './icon';

const SMS_WORDS: Record<SmsState, string> = {
  none: '',
  sending: text.sending,
  sent: text.smsSent,
  'bad-number': text.smsBadNumber,
  'too-many': text.smsTooMany,
  failed: text.smsFailed,
};

export function CallerForm({ caller, offersSms }: { caller: Caller; offersSms: boolean }): VNode {
  const isConfirmed = caller.confirmation !== undefined;
  return (
    <section class="card caller" aria-labelledby="about-you">
      <header>
        <h2 id="about-you">{text.aboutYou}</h2>
        <p>{text.aboutYouHint}</p>
      </header>
      <label>
        {text.name}
        <input
          type="text"
          autocomplete="name"
          maxLength={LONGEST_NAME}
          value={caller.name}
          onInput={(event) => caller.setName(event.currentTarget.value)}
        />
      </label>
      <label>
        {text.number}
        <input
          type="tel"
          autocomplete="tel"
          maxLength={LONGEST_NUMBER}
          value={caller.number}
          onInput={(event) => caller.setNumber(event.currentTarget.value)}
        />
      </label>
      {offersSms && !isConfirmed && caller.number !== '' && (
        <button type="button" class="button" onClick={() => void caller.requestSms(language)}>
          {text.confirm}
        </button>
      )}
      <p class={isConfirmed ? 'sms confirmed' : 'sms'} role="status">
        {isConfirmed && <Icon name="check" />}
        {isConfirmed ? text.confirmed : SMS_WORDS[caller.sms] || null}
      </p>
    </section>
  );
}
