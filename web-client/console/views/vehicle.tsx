import type { JSX } from 'preact';
import type { Briefing } from '../model/events';
import { sentence } from '../words/call';
import { timeOfDay } from '../words/time';
import { recordFacts, trigger, vehicleFacts } from '../words/vehicle';
import { CallBack } from './call-back';
import type { Situation } from './call-page';
import { Button, Facts, Note, useAction } from './parts';

const MSD_WAIT_S = 60;

export function Vehicle(situation: Situation): JSX.Element {
  const { desk, call, line } = situation;
  const { briefing, msdFailure, registry } = call;
  const salvaged = !briefing && msdFailure?.salvaged;
  const shown: Briefing | undefined = salvaged ? { msd: salvaged } : briefing;
  const asking = useAction(briefing);
  const failure = msdFailure?.reason ?? asking.failure;

  function ask(): void {
    const path = `calls/${call.id}/msd-requests?wait=${MSD_WAIT_S}`;
    asking.run(() => desk.login.request('POST', path, { patienceMs: (MSD_WAIT_S + 5) * 1000 }));
  }

  return (
    <>
      <div class="scrolls vehicle" tabIndex={0} role="group" aria-label="Vehicle data">
        {shown && <h3 class={shown.msd.automatic ? 'is-crash' : ''}>{trigger(shown)}</h3>}
        {failure && !asking.isBusy && (
          <Note>
            No {briefing && 'new '}data came. {sentence(failure)}
          </Note>
        )}
        {salvaged && <Note tone="danger">This was salvaged from a damaged message, and may be wrong.</Note>}
        {shown?.warnings?.map(({ code, text }) => <Note key={code}>{text}</Note>)}
        {shown ? <Facts facts={vehicleFacts(shown)} /> : <p class="empty">The vehicle has sent no data.</p>}
        {registry && <h3>Vehicle registry</h3>}
        {registry &&
          ('record' in registry ? <Facts facts={recordFacts(registry.record)} /> : <p>{registry.failure}</p>)}
      </div>
      <div class="panel-foot">
        <p class="muted" role="status">
          {asking.isBusy
            ? `Asking the vehicle${briefing?.transport === 'sip' ? '' : '. Speech may pause for about 7 s'}…`
            : briefing && `MSD ${briefing.msd.message_id}, received ${timeOfDay(briefing.time)}`}
        </p>
        {!call.end && (
          <Button icon="refresh" unavailable={asking.isBusy && 'The vehicle is being asked.'} onClick={ask}>
            New MSD
          </Button>
        )}
        {line && <CallBack {...situation} />}
      </div>
    </>
  );
}
