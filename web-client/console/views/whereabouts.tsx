// Where the caller is: on the map, and in words for whoever cannot use one.
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Fix } from '../model/call';
import { likeliestPoint } from '../model/geometry';
import type { Problem } from '../session/http';
import { accuracy, address, coordinates, movement, sourceName } from '../words/place';
import { age, timeOfDay } from '../words/time';
import type { Situation } from './call-page';
import { MapView } from './map-view';
import { Badge, Button, Note, useAction, useNow } from './parts';

const LOCATION_WAIT_S = 20;
const COPIED_MS = 2000;
// What a vehicle vouches for when it trusts its position (EN 15722).
const TRUSTED_MSD_ACCURACY = 'within 150 m';

function Copy({ text }: { text: string }): JSX.Element | null {
  const [isCopied, setCopied] = useState(false);

  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), COPIED_MS);
    return () => clearTimeout(timer);
  }, [isCopied]);
  if (!isSecureContext) return null;
  return (
    <Button
      icon={isCopied ? 'check' : 'copy'}
      look="quiet"
      label={isCopied ? 'Copied' : `Copy ${text}`}
      onClick={() => void navigator.clipboard.writeText(text).then(() => setCopied(true))}
    />
  );
}

function FixInWords({ fix, when }: { fix: Fix; when: string }): JSX.Element {
  const { location } = fix;
  const point = likeliestPoint(location);
  const remarks = [
    sourceName(fix.source) + (location.method ? ` (${location.method})` : ''),
    when,
    movement(location.speed_mps, location.heading_deg),
    location.altitude_m !== undefined && `altitude ${location.altitude_m.toFixed(0)} m`,
  ];

  return (
    <li>
      <div class="position">
        {point && <strong class="figures">{coordinates(point)}</strong>}
        {point && <Copy text={coordinates(point)} />}
        <span>{fix.source === 'msd' && fix.trusted ? TRUSTED_MSD_ACCURACY : accuracy(location)}</span>
        {!fix.trusted && <Badge tone="caution">Uncertain</Badge>}
      </div>
      {location.civic && <p>{address(location.civic)}</p>}
      <p class="muted">{remarks.filter(Boolean).join(' · ')}</p>
    </li>
  );
}

export function Whereabouts({ desk, board, call }: Situation): JSX.Element {
  const now = useNow(desk.watch);
  const asking = useAction(call.fixes);
  const failure = call.locationFailure ?? asking.failure;
  const municipality = call.start?.municipality_code;

  function ask(): void {
    const path = `calls/${call.id}/location-requests?wait=${LOCATION_WAIT_S}`;
    const instead = call.start?.class === 'ecall' ? 'New MSD asks the vehicle.' : 'Ask the caller.';

    asking.run(() =>
      desk.login.request('POST', path, { patienceMs: (LOCATION_WAIT_S + 5) * 1000 }).catch((error: Problem) => {
        throw error.code === 'not-possible' ? new Error(`This call has no location server. ${instead}`) : error;
      }),
    );
  }

  return (
    <section class="card whereabouts" aria-label="Location">
      <MapView desk={desk} tiles={board.settings.tiles} call={call} />
      <div class="fixes" tabIndex={0} role="group" aria-label="Positions">
        {failure && !asking.isBusy && !call.end && <Note>{failure}</Note>}
        {call.start && call.fixes.length === 0 && (
          <Note>No location is known.{!call.end && ' Ask the caller where they are.'}</Note>
        )}
        <ul>
          {call.fixes.map((fix) => (
            <FixInWords
              key={fix.source}
              fix={fix}
              when={call.end ? timeOfDay(fix.time) : age(now - Date.parse(fix.time))}
            />
          ))}
        </ul>
      </div>
      <div class="panel-foot">
        <p>
          <span class="muted">Municipality code</span> <strong>{municipality ?? 'none'}</strong>
          {call.route?.name && <small class="route">Routed to {call.route.name}</small>}
        </p>
        {!call.end && (
          <Button icon="refresh" unavailable={asking.isBusy && 'The location is being asked for.'} onClick={ask}>
            {asking.isBusy ? 'Locating…' : 'Locate again'}
          </Button>
        )}
      </div>
    </section>
  );
}
