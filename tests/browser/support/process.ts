import { expect } from '@playwright/test';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

/** Distinct TCP ports of 127.0.0.1 that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** A program that runs beside a test, with all that it has printed. */
export class Program {
  log = '';
  private readonly child: ChildProcess;
  private readonly exit: Promise<unknown[]>;

  constructor(command: string, args: string[], cwd: string) {
    this.child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
    this.exit = once(this.child, 'close');
    for (const output of [this.child.stdout!, this.child.stderr!]) output.on('data', (text) => (this.log += text));
  }

  async waitForLog(text: string) {
    const isOver = () => this.log.includes(text) || this.child.exitCode !== null;
    await expect.poll(isOver, { message: `"${text}" from ${this.child.spawnfile}`, intervals: [20] }).toBe(true);
    expect(this.log).toContain(text);
  }

  /** Returns the exit status. */
  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    const deadline = setTimeout(() => this.child.kill('SIGKILL'), 15_000);
    this.child.kill(signal);
    const [status] = await this.exit;
    clearTimeout(deadline);
    return status;
  }
}
