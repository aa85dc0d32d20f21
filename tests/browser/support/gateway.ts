import { expect } from '@playwright/test';
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NG112 } from './paths';
import { freePorts, Program } from './process';

export type Settings = Record<string, any>;

export const CAD_TOKEN = 'token-of-the-test-cad';
export const CALL_TAKER = { name: 'ana', password: 'a long test password' };

const isMapping = (value: unknown) => value?.constructor === Object;

/** `base` with `changes` laid over it, mapping by mapping. null removes a key. */
function merged(base: Settings, changes: Settings): Settings {
  const entries = Object.entries({ ...base, ...changes })
    .filter(([, value]) => value !== null)
    .map(([key, value]) => [key, isMapping(value) && isMapping(base[key]) ? merged(base[key], value) : value]);
  return Object.fromEntries(entries);
}

/** An `ng112 serve` process on ports of its own, whose calls go to the console. */
export class Gateway {
  readonly settings: Settings;
  readonly appUrl: string;
  readonly apiUrl: string;
  readonly consoleUrl: string;
  /** The trunks' side, on UDP and TCP. */
  readonly sipUri: string;
  private readonly configPath: string;
  private program?: Program;
  private earlierLog = '';

  static async create(folder: string, settings: Settings) {
    return new Gateway(folder, settings, await freePorts(3));
  }

  private constructor(
    readonly folder: string,
    settings: Settings,
    [sip, api, web]: number[],
  ) {
    this.appUrl = `http://127.0.0.1:${web}/`;
    this.apiUrl = `http://127.0.0.1:${api}`;
    this.consoleUrl = `${this.apiUrl}/console/`;
    this.sipUri = `sip:127.0.0.1:${sip}`;
    this.configPath = join(folder, 'ng112.yaml');
    const usual = {
      node: 'gw.test',
      sip: { listen: [`udp:127.0.0.1:${sip}`, `tcp:127.0.0.1:${sip}`], number_plan: 'se' },
      api: { listen: `127.0.0.1:${api}`, tokens: [CAD_TOKEN] },
      web: { listen: `127.0.0.1:${web}` },
      routing: { default: { kind: 'console' } },
    };
    this.settings = merged(usual, settings);
    mkdirSync(folder, { recursive: true });
    this.writeConfig();
  }

  get log() {
    return this.earlierLog + (this.program?.log ?? '');
  }

  addCallTaker({ name, password } = CALL_TAKER) {
    execFileSync(NG112, ['users', 'add', name, '--config', this.configPath], { input: `${password}\n`, stdio: 'pipe' });
  }

  /** Starts it, or starts it again, with `settings` as they now are. */
  async start() {
    this.writeConfig();
    this.program = new Program(NG112, ['serve', '--config', this.configPath], this.folder);
    await this.program.waitForLog('is ready');
    return this;
  }

  /** Every test ends so: a crash or a sanitizer's finding fails it. */
  async stop() {
    if (this.program) expect(await this.end('SIGTERM'), this.log).toBe(0);
  }

  async kill() {
    await this.end('SIGKILL');
  }

  /** Asks the API, as the CAD unless another token is given. */
  async request(method: string, path: string, body?: unknown, token = CAD_TOKEN) {
    const headers = { Authorization: `Bearer ${token}`, 'Content-Type': 'application/json' };
    const response = await fetch(this.apiUrl + path, { method, headers, body: JSON.stringify(body) });
    return { status: response.status, json: (await response.json().catch(() => null)) as any };
  }

  command(callId: string, what: string, body?: unknown) {
    return this.request('POST', `/v1/calls/${callId}/${what}`, body);
  }

  private writeConfig() {
    writeFileSync(this.configPath, JSON.stringify(this.settings, null, 2));
  }

  private async end(signal: NodeJS.Signals) {
    const status = await this.program?.stop(signal);
    this.earlierLog = this.log;
    this.program = undefined;
    return status;
  }
}
