import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { loadAreas } from '../map/areas';
import { Chart } from '../map/chart';
import type { Pin } from '../map/pins';
import type { Tiles } from '../model/board';
import type { Call } from '../model/call';
import type { Desk } from '../session/desk';
import { Button } from './parts';

interface Props {
  desk: Desk;
  tiles: Tiles | null;
  /** Either one call in full, or a pin for each of many. */
  call?: Call;
  pins?: Pin[];
}

export function MapView({ desk, tiles, call, pins }: Props): JSX.Element {
  const canvas = useRef<HTMLDivElement>(null);
  const inset = useRef<HTMLDivElement>(null);
  const [chart, setChart] = useState<Chart>();
  const [haveTilesFailed, setTilesFailed] = useState(false);
  const [isBlank, setBlank] = useState(false);
  const needsAreas = !tiles || haveTilesFailed || !call?.fixes.length;

  useLayoutEffect(() => {
    if (!canvas.current) return undefined;
    const created = new Chart(canvas.current, inset.current, (id) => desk.show({ page: 'call', id }));
    setChart(created);
    return () => created.remove();
  }, []);
  useEffect(() => chart?.showTiles(tiles?.url, setTilesFailed), [chart, tiles?.url]);
  useEffect(() => {
    if (!chart || !needsAreas) return;
    void loadAreas(desk.login).then((areas) => {
      chart.showAreas(areas);
      setBlank(areas.length === 0);
    });
  }, [chart, needsAreas, desk.watch.lostAtMs]);
  useEffect(() => call && chart?.showCaller(call), [chart, call?.fixes, call?.briefing]);
  useEffect(() => pins && chart?.showPins(pins), [chart, JSON.stringify(pins)]);

  return (
    <div class={`map ${tiles && !haveTilesFailed ? 'has-tiles' : ''}`}>
      <div ref={canvas} class="canvas" role="application" aria-label="Map. Arrow keys move it." />
      {call && <div ref={inset} class="inset" aria-hidden="true" />}
      <div class="map-buttons">
        <Button icon="plus" label="Zoom in" onClick={() => chart?.zoom(1)} />
        <Button icon="minus" label="Zoom out" onClick={() => chart?.zoom(-1)} />
        <Button icon="target" label={call ? 'Follow the caller' : 'Show all calls'} onClick={() => chart?.follow()} />
      </div>
      {tiles && <small class="credit">{haveTilesFailed ? 'The tile server does not answer' : tiles.attribution}</small>}
      {!tiles && isBlank && <small class="credit">No tiles or boundaries to show</small>}
    </div>
  );
}
