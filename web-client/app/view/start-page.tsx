import type { VNode } from 'preact';
import type { App } from '../app';
import type { Kind } from '../call/step-down';
import type { Locator } from '../device/locator';
import { text } from '../text';
import { CallerForm } from './caller-form';
import { Icon } from './icon';
import { Notice, PageHeading, PhoneLink } from './parts';

const KINDS: Kind[] = ['voice', 'video', 'text'];

function obstacleOf(app: App): string | undefined {
  if (!app.canCall) return text.unsupported;
  // navigator.onLine only chooses the words: it can be false with the gateway in reach.
  if (!app.standby.isUnreachable) return undefined;
  return navigator.onLine ? text.unreachable : text.offline;
}

function CallButton({ app, kind }: { app: App; kind: Kind }): VNode {
  return (
    <button type="button" class={`call-button ${kind}`} disabled={!app.canCall} onClick={() => app.dial(kind)}>
      <span class="disc">
        <Icon name={kind} />
      </span>
      <strong>{text[kind]}</strong> <span>{text[`${kind}Hint`]}</span>
    </button>
  );
}

function Readiness({ locator }: { locator: Locator }): VNode {
  const words = {
    unasked: text.locationAsk,
    searching: text.locationSearching,
    found: `${text.locationReady} (±${locator.fix?.radiusM}\u00a0m)`,
    denied: text.locationDenied,
    unavailable: text.locationMissing,
  };
  return (
    <div class={`card readiness ${locator.state}`}>
      <Icon name="place" />
      <p>{words[locator.state]}</p>
      {locator.state === 'unasked' && (
        <button type="button" class="button" onClick={() => locator.start()}>
          {text.locationAllow}
        </button>
      )}
    </div>
  );
}

export function StartPage({ app }: { app: App }): VNode {
  const obstacle = obstacleOf(app);
  return (
    <main class="page start">
      <header class="masthead">
        <img src="/icon.svg" alt="112" width="56" height="56" />
        <PageHeading>{text.title}</PageHeading>
        <p>{text.lead}</p>
      </header>
      {obstacle && (
        <Notice message={obstacle}>
          <PhoneLink look="primary" />
        </Notice>
      )}
      <div class="call-buttons">
        {KINDS.map((kind) => (
          <CallButton key={kind} app={app} kind={kind} />
        ))}
      </div>
      <Readiness locator={app.locator} />
      <CallerForm caller={app.caller} offersSms={app.site.confirmsNumbers} />
      {!obstacle && <PhoneLink look="plain" />}
    </main>
  );
}
