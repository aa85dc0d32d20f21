// A call's events as docs/cad-interface.md describes them, as far as the console reads them.

export type CallClass = 'voice' | 'video' | 'text' | 'ecall';

export interface Point {
  latitude: number;
  longitude: number;
}

export interface Caller {
  number: string | null;
  name: string | null;
  asserted: boolean;
  confirmed?: boolean;
  privacy?: boolean;
}

export type Shape =
  | { shape: 'point' | null }
  | { shape: 'circle' | 'sphere'; radius_m: number }
  | {
      shape: 'ellipse' | 'ellipsoid';
      semi_major_axis_m: number;
      semi_minor_axis_m: number;
      orientation_deg: number;
    }
  | {
      shape: 'arcband';
      inner_radius_m: number;
      outer_radius_m: number;
      start_angle_deg: number;
      opening_angle_deg: number;
    }
  | { shape: 'polygon' | 'prism'; vertices: Point[] };

export type Place = Shape & {
  latitude: number | null;
  longitude: number | null;
  civic?: Record<string, string> | null;
  altitude_m?: number;
  method?: string;
  speed_mps?: number;
  heading_deg?: number;
};

export interface LocationUpdate {
  location: Place;
  source: string;
  trusted: boolean;
}

export interface Msd {
  message_id: number;
  automatic: boolean;
  test_call: boolean;
  position_trusted: boolean;
  vehicle_type: string | null;
  vin: string;
  propulsion: string[];
  timestamp: string | null;
  heading: number | null;
  recent_positions: Point[] | null;
  occupants: number | null;
  additional_data: { oid: string | null; hex: string } | null;
}

export type CrashData =
  | { format: 'era-glonass'; severity: number | null; crash: string[] | null; faults: string[] | null }
  | {
      format: 'euro-ncap';
      impact: string | null;
      rollover: boolean | null;
      delta_v: { x: number; y: number } | null;
    };

export interface Briefing {
  msd: Msd;
  transport?: 'sip' | 'inband';
  vehicle?: { manufacturer: string | null; model_year: number | null };
  direction?: { degrees: number } | null;
  warnings?: { code: string; text: string }[];
  additional_data?: CrashData | null;
}

export interface Kind {
  class: CallClass;
  service: string | null;
  test: boolean;
  disagreement: string | null;
}

export interface Start extends Kind {
  direction: 'incoming' | 'callback';
  linked_call_id: string | null;
  caller: Caller;
  municipality_code: string | null;
  web?: { languages: string | null } | null;
  warnings?: string[];
}

export interface Route {
  uri: string;
  name: string | null;
  kind: string;
  steps?: { text: string; at_ms: number }[];
}

interface EventData {
  'ng112.call.started': Start;
  'ng112.call.reclassified': Kind;
  'ng112.call.routed': Route;
  'ng112.call.held': { reason: string | null };
  'ng112.call.answered': { by: string; call_taker?: string | null };
  'ng112.call.returned': { reason: string | null };
  'ng112.call.interrupted': object;
  'ng112.call.resumed': object;
  'ng112.call.ended': { reason: string; duration_ms: number; answered: boolean };
  'ng112.location.updated': LocationUpdate;
  'ng112.location.failed': { detail: string | null };
  'ng112.msd.received': Briefing;
  'ng112.msd.failed': { reason: string; msd: Msd | null };
  'ng112.vehicle.found': { record: unknown };
  'ng112.vehicle.failed': { detail: string | null };
  'ng112.message.received': { text: string | null };
  'ng112.message.sent': { text: string; id: number; call_taker: string | null };
  'ng112.message.delivered': { id: number };
  'ng112.media.changed': { audio: boolean; video: boolean };
}

export type CallEvent = {
  [Type in keyof EventData]: { type: Type; time: string; sequence: string; data: EventData[Type] };
}[keyof EventData];
