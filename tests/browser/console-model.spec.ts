// The console's arithmetic and wording, without a browser.
import { expect, test } from '@playwright/test';
import { emptyCall, withEvents } from '../../web-client/console/model/call';
import type { Point } from '../../web-client/console/model/events';
import { likeliestPoint, outlineOf } from '../../web-client/console/model/geometry';
import { languages, standingOf } from '../../web-client/console/words/call';
import { stopwatch } from '../../web-client/console/words/time';
import { timelineOf } from '../../web-client/console/words/timeline';
import { vehicleFacts } from '../../web-client/console/words/vehicle';

// At 60° north a degree of longitude is half as long as one of latitude.
const CENTRE = { latitude: 60, longitude: 18 };
const DEGREE_M = 111_195;

function offsetM({ latitude, longitude }: Point) {
  return { east: ((longitude - CENTRE.longitude) * DEGREE_M) / 2, north: (latitude - CENTRE.latitude) * DEGREE_M };
}

/** West, east, south and north, in metres from the centre. */
function extentM(shape: any) {
  const offsets = outlineOf({ ...CENTRE, ...shape }).map(offsetM);
  const sides = [offsets.map(({ east }) => east), offsets.map(({ north }) => north)];
  return sides.flatMap((values) => [Math.min(...values), Math.max(...values)]).map((side) => Math.round(side) + 0);
}

function events(...list: [string, object][]): any[] {
  return list.map(([type, data], index) => ({ type: `ng112.${type}`, data, time: '', sequence: `${1000 + index}` }));
}

function located(source: string, latitude: number, trusted = true): [string, object] {
  return ['location.updated', { source, trusted, location: { shape: 'point', latitude, longitude: 18 } }];
}

test('each shape has its size and direction on the ground', () => {
  const axes = { semi_major_axis_m: 300, semi_minor_axis_m: 100 };
  const band = { shape: 'arcband', inner_radius_m: 200, outer_radius_m: 600, start_angle_deg: 90, opening_angle_deg: 90 };
  const vertices = [CENTRE, { latitude: 60.001, longitude: 18 }, { latitude: 60, longitude: 18.002 }];

  for (const shape of ['circle', 'sphere']) expect(extentM({ shape, radius_m: 250 })).toEqual([-250, 250, -250, 250]);
  expect(extentM({ shape: 'ellipse', ...axes, orientation_deg: 0 })).toEqual([-100, 100, -300, 300]);
  expect(extentM({ shape: 'ellipsoid', ...axes, orientation_deg: 90 })).toEqual([-300, 300, -100, 100]);
  expect(extentM(band)).toEqual([0, 600, -600, 0]);
  for (const shape of ['polygon', 'prism']) expect(extentM({ shape, vertices })).toEqual([0, 111, 0, 111]);
  expect(outlineOf({ ...CENTRE, shape: 'point' })).toEqual([]);

  const middle = offsetM(likeliestPoint({ ...CENTRE, ...band } as any)!);
  expect([Math.round(middle.east), Math.round(middle.north)]).toEqual([283, -283]);
});

test('the vehicle’s position leads only while the vehicle trusts it', () => {
  const sources = (trusted: boolean) =>
    withEvents(emptyCall('a'), events(located('msd', 1, trusted), located('pidf-lo', 2))).fixes.map((fix) => fix.source);

  expect(sources(true)).toEqual(['msd', 'pidf-lo']);
  expect(sources(false)).toEqual(['pidf-lo', 'msd']);
});

test('a browser’s positions are one track and one line of the timeline, however often they are fetched', () => {
  const all = events(['call.started', { class: 'text', web: {} }], located('pidf-lo', 1), located('browser', 2), located('browser', 3));
  const call = withEvents(withEvents(emptyCall('a'), all.slice(0, 3)), all);

  expect(call.fixes.map(({ track }) => track.map(({ latitude }) => latitude))).toEqual([[1, 2, 3]]);
  expect(timelineOf(call.events).map(({ title }) => title)).toEqual([
    'Text call came in from the web',
    'Location: caller’s device (last of 3)',
  ]);
});

test('a number is asserted, confirmed or merely typed', () => {
  const caller = { number: '+385911234567', name: null, asserted: false };

  expect(standingOf({ ...caller, asserted: true }, false)).toEqual({ text: 'Asserted by the network', tone: 'good' });
  expect(standingOf({ ...caller, confirmed: true }, true)).toEqual({ text: 'Confirmed by SMS', tone: 'good' });
  expect(standingOf(caller, true)).toEqual({ text: 'Typed, not confirmed', tone: 'caution' });
  expect(standingOf(caller, false)).toEqual({ text: 'Not asserted', tone: 'caution' });
});

test('what a vehicle leaves out is not known, and its crash data are in words', () => {
  const msd = { vin: 'V', vehicle_type: null, occupants: null, propulsion: [], heading: null, timestamp: null };
  const crash = { format: 'euro-ncap', impact: 'driver-side', rollover: true, delta_v: null };

  expect(Object.fromEntries(vehicleFacts({ msd, additional_data: crash } as any))).toMatchObject({
    Occupants: 'Not known',
    'Runs on': 'Not known',
    'Was heading': 'Not known',
    Impact: 'Driver’s side',
    'Rolled over': 'Yes',
  });
});

test('times and languages are readable, whatever the caller sends', () => {
  expect([-5, 7900, 750_000, 3_723_000].map(stopwatch)).toEqual(['0:00', '0:07', '12:30', '1:02:03']);
  expect(languages('hr-HR,hr;q=0.9, en;q=0.8,*')).toBe('Croatian, English');
  expect(languages('no such!')).toBe('no such!');
});
