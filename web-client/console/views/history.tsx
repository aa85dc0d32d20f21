import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Summary } from '../model/board';
import type { Desk } from '../session/desk';
import { callerTitle, CLASS_NAMES, ending } from '../words/call';
import { moment, stopwatch } from '../words/time';
import { Icon } from './icons';
import { Badge, Button, Note, useAction, useHeading } from './parts';

const PAGE_SIZE = 100;

interface Listing {
  calls: Summary[];
  next_cursor: string | null;
}

function matches(call: Summary, search: string): boolean {
  const words = [call.caller?.name, call.caller?.number, call.route?.name, CLASS_NAMES[call.class], call.id];
  return words.join(' ').toLowerCase().includes(search.trim().toLowerCase());
}

function PastCall({ call, onOpen }: { call: Summary; onOpen: () => void }): JSX.Element {
  const title = callerTitle(call.caller, call.class);

  return (
    <tr onClick={onOpen}>
      <td class="figures">{moment(call.started_at)}</td>
      <td>
        <span class="kind">
          <Icon name={call.class} />
          {CLASS_NAMES[call.class]}
          {call.direction === 'callback' && <Badge>Callback</Badge>}
          {call.test && <Badge>Test</Badge>}
        </span>
      </td>
      <td>
        <button type="button" class="link">
          <bdi>{title}</bdi>
        </button>{' '}
        {call.caller?.number !== title && <span class="muted">{call.caller?.number}</span>}
      </td>
      <td>{call.route?.name ?? call.route?.uri}</td>
      <td class="figures">{call.ended_at && stopwatch(Date.parse(call.ended_at) - Date.parse(call.started_at))}</td>
      <td>
        {ending(call.end_reason ?? '')} {!call.answered_at && <Badge tone="danger">Unanswered</Badge>}
      </td>
    </tr>
  );
}

export function History({ desk }: { desk: Desk }): JSX.Element {
  const [listing, setListing] = useState<Listing>();
  const [search, setSearch] = useState('');
  const loading = useAction();
  const shown = listing?.calls.filter((call) => matches(call, search)) ?? [];

  function load(after?: Listing): void {
    const cursor = after?.next_cursor ? `&cursor=${encodeURIComponent(after.next_cursor)}` : '';

    loading.run(async () => {
      const next = await desk.login.request<Listing>('GET', `calls?state=ended&limit=${PAGE_SIZE}${cursor}`);
      setListing({ ...next, calls: [...(after?.calls ?? []), ...next.calls] });
    });
  }
  useEffect(() => load(), []);

  return (
    <div class="page">
      <div class="card page-head">
        <div class="who">
          <h2 ref={useHeading()} tabIndex={-1}>
            Past calls
          </h2>
          <p class="muted">The newest first. Open one for its timeline.</p>
        </div>
        <label class="filter">
          Filter
          <input type="search" value={search} onInput={(event) => setSearch(event.currentTarget.value)} />
        </label>
        <Button icon="refresh" onClick={() => load()}>
          Refresh
        </Button>
      </div>
      {loading.failure && <Note tone="danger">{loading.failure}</Note>}
      <div class="card grows history">
        {shown.length > 0 && (
          <table>
            <thead>
              <tr>
                {['Time', 'Kind', 'Caller', 'Routed to', 'Length', 'Ending'].map((name) => (
                  <th key={name}>{name}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {shown.map((call) => (
                <PastCall
                  key={call.id}
                  call={call}
                  onOpen={() => desk.show({ page: 'call', id: call.id, from: 'history' })}
                />
              ))}
            </tbody>
          </table>
        )}
        {listing && shown.length === 0 && (
          <p class="empty">{search ? `None of these ${listing.calls.length} calls matches.` : 'No call has ended yet.'}</p>
        )}
        {listing?.next_cursor && (
          <Button unavailable={loading.isBusy && 'Loading'} onClick={() => load(listing)}>
            Load older calls
          </Button>
        )}
      </div>
    </div>
  );
}
