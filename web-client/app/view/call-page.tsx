import type { VNode } from 'preact';
import type { App } from '../app';
import type { Call } from '../call/call';
import type { Kind } from '../call/step-down';
import type { Locator } from '../device/locator';
import { text } from '../text';
import { ChatLog, Composer } from './chat';
import { Controls } from './controls';
import { Icon } from './icon';
import { Notice, PageHeading, PhoneLink } from './parts';
import { Pictures } from './pictures';

function elapsed(since: number): string {
  const seconds = Math.max(0, Math.floor((Date.now() - since) / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

/** What the page makes room for. */
function layoutOf({ network, capture }: Call): Kind {
  if (network.kind === 'video' && !capture.missing.has('video')) return 'video';
  return network.kind === 'text' || capture.missing.has('audio') ? 'text' : 'voice';
}

function Whereabouts({ call, locator }: { call: Call; locator: Locator }): VNode {
  const { fix, state } = locator;
  const hasGone = call.position.hasSent && (call.phase === 'waiting' || call.phase === 'connected');
  const withoutFix = state === 'searching' ? text.locationSearching : text.locationMissing;
  return (
    <p class={`whereabouts ${state}`}>
      <Icon name="place" />
      {fix ? `${hasGone ? text.locationShared : text.locationReady} (±${fix.radiusM}\u00a0m)` : withoutFix}
    </p>
  );
}

function action(label: string, onClick: () => void): VNode {
  return (
    <button type="button" class="button" onClick={onClick}>
      {label}
    </button>
  );
}

/** Only the gravest is shown: a person in distress reads one thing. */
function Advice({ call }: { call: Call }): VNode | null {
  const { capture, network, loudspeaker } = call;
  const notice = (message: string, ...remedies: VNode[]): VNode => (
    <Notice key={message} message={message}>
      {remedies}
    </Notice>
  );
  const phone = <PhoneLink look="primary" />;
  if (call.isStruggling) return notice(navigator.onLine ? text.unreachable : text.offline, phone);
  if (loudspeaker.isBlocked) return notice(text.soundBlocked, action(text.soundOn, () => loudspeaker.unblock()));
  if (capture.missing.has('audio')) return notice(text.noMicrophone, phone);
  if (call.awaitsPermission) return notice(text.askPermission, phone);
  if (network.isReduced && network.kind === 'text') {
    return notice(text.slowVoice, action(text.retryVoice, () => call.stepUp()), phone);
  }
  if (network.isReduced) return notice(text.slowVideo, action(text.retryVideo, () => call.stepUp()));
  return capture.missing.has('video') ? notice(text.noCamera) : null;
}

function Prompt({ call, layout }: { call: Call; layout: Kind }): VNode {
  const whenConnected = call.record.isMuted ? text.muted : text.speak;
  const spoken = call.phase === 'connected' && call.sent('audio') ? whenConnected : text.stay;
  return (
    <div class="prompt">
      <span class="disc">
        <Icon name={layout === 'voice' && call.record.isMuted ? 'muted' : layout} />
      </span>
      <p>{layout === 'text' ? text.chatHint : spoken}</p>
    </div>
  );
}

export function CallPage({ app, call }: { app: App; call: Call }): VNode {
  const layout = layoutOf(call);
  const hasChat = call.chat.messages.length > 0;
  return (
    <main class={`call ${layout} ${call.phase} ${hasChat ? 'has-chat' : ''}`}>
      <header class="call-status">
        <span class="lamp" />
        <PageHeading>{text[call.phase]}</PageHeading>
        <span role="timer">{elapsed(call.record.startedAt)}</span>
        <Whereabouts call={call} locator={app.locator} />
      </header>
      <Advice call={call} />
      {layout === 'video' && <Pictures call={call} />}
      {layout !== 'video' && !(layout === 'text' && hasChat) && <Prompt call={call} layout={layout} />}
      <ChatLog call={call} />
      <Composer call={call} />
      <Controls call={call} />
    </main>
  );
}
