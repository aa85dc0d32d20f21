// The MSD in plain words.
import type { Briefing, CrashData } from '../model/events';
import { bearing } from './place';
import { moment } from './time';

export type Fact = [label: string, value: string];

const VEHICLE_TYPES: Record<string, string> = {
  M1: 'Passenger car',
  M2: 'Bus or coach, up to 5 t',
  M3: 'Bus or coach, over 5 t',
  N1: 'Van',
  N2: 'Lorry, up to 12 t',
  N3: 'Lorry, over 12 t',
  L1e: 'Moped',
  L2e: 'Three-wheeled moped',
  L3e: 'Motorcycle',
  L4e: 'Motorcycle with sidecar',
  L5e: 'Motor tricycle',
  L6e: 'Light quadricycle',
  L7e: 'Heavy quadricycle',
  O: 'Trailer',
  R: 'Agricultural trailer',
  S: 'Towed machine',
  T: 'Tractor',
  G: 'Off-road vehicle',
  SA: 'Motor caravan',
  SB: 'Armoured vehicle',
  SC: 'Ambulance',
  SD: 'Hearse',
};

const FUELS: Record<string, string> = {
  gasoline: 'petrol',
  cng: 'compressed natural gas',
  lpg: 'liquid petroleum gas',
  electric: 'electric (high voltage)',
};

const IMPACTS: Record<string, string> = { 'driver-side': 'driver’s side', 'other-side': 'passenger’s side' };

function list(words: string[]): string {
  const text = words.join(', ');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function spaced(code: string): string {
  return code.replaceAll('-', ' ');
}

function crashFacts(crash: CrashData): Fact[] {
  if (crash.format === 'era-glonass') {
    return [
      ['Impact', list((crash.crash ?? []).map(spaced))],
      ['Severity', crash.severity === null ? '' : `${String(crash.severity)} (ASI15)`],
      ['Faults in the unit', list((crash.faults ?? []).map(spaced))],
    ];
  }
  const { impact, rollover, delta_v: change } = crash;
  return [
    ['Impact', impact ? list([IMPACTS[impact] ?? impact]) : ''],
    ['Rolled over', rollover === null ? '' : rollover ? 'Yes' : 'No'],
    ['Change of speed', change ? `${String(change.x)} lengthwise, ${String(change.y)} sideways` : ''],
  ];
}

export function trigger(briefing: Briefing): string {
  return briefing.msd.automatic ? 'Triggered automatically: probably a crash' : 'Triggered by hand';
}

export function vehicleFacts(briefing: Briefing): Fact[] {
  const { msd, vehicle, additional_data: crash } = briefing;
  const degrees = briefing.direction?.degrees ?? msd.heading;
  const year = vehicle?.model_year ? `, probably of ${String(vehicle.model_year)}` : '';
  const facts: Fact[] = [
    ['Vehicle', VEHICLE_TYPES[msd.vehicle_type ?? ''] ?? 'Of another or unknown kind'],
    ['Make', vehicle?.manufacturer ? vehicle.manufacturer + year : ''],
    ['Occupants', msd.occupants === null ? 'Not known' : String(msd.occupants)],
    ['Runs on', list(msd.propulsion.map((fuel) => FUELS[fuel] ?? fuel)) || 'Not known'],
    ['Was heading', degrees === null ? 'Not known' : list([bearing(degrees)])],
    ...(crash ? crashFacts(crash) : []),
    ['Time of incident', msd.timestamp ? moment(msd.timestamp) : 'Not known'],
    ['VIN', msd.vin],
    ['Further data', msd.additional_data && !crash ? 'In a format that the gateway cannot read' : ''],
  ];
  return facts.filter(([, value]) => value !== '');
}

/** A registry's record has no fixed form, so each value is listed under its path. */
export function recordFacts(record: unknown, path: string[] = []): Fact[] {
  if (typeof record === 'object' && record !== null) {
    return Object.entries(record).flatMap(([key, value]) =>
      recordFacts(value, [...path, Array.isArray(record) ? String(Number(key) + 1) : key]),
    );
  }
  const value = typeof record === 'string' ? record : JSON.stringify(record);
  return record === null ? [] : [[list([path.join(' ').replaceAll('_', ' ')]), value]];
}
