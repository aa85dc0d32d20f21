import type { BrowserContextOptions } from '@playwright/test';
import { test as base } from '../support/fixtures';
import { CALL_TAKER, type Gateway } from '../support/gateway';
import { NG112 } from '../support/paths';
import { Program } from '../support/process';
import { ConsolePage } from './console-page';

export { expect } from '../support/fixtures';

export const WORKSTATION: BrowserContextOptions = { viewport: { width: 1280, height: 720 } };

interface Fixtures {
  /** Opens the console on the smallest screen that it is made for, and logs in. */
  openConsole: (gateway: Gateway, callTaker?: typeof CALL_TAKER) => Promise<ConsolePage>;
  desk: ConsolePage;
  /** Starts a program that is stopped with the test. */
  run: (command: string, args: string[]) => Program;
  /** Starts `ng112 vehicle`, which stays on the line. */
  crash: (gateway: Gateway, ...args: string[]) => Program;
}

export const test = base.extend<Fixtures>({
  // A busy machine must not make a browser count as lost.
  serve: async ({ serve }, use) =>
    use((settings = {}) => serve({ ...settings, console: { lost_after_s: 60, ...settings.console } })),

  openConsole: async ({ openPage }, use) =>
    use(async (gateway, callTaker = CALL_TAKER) =>
      new ConsolePage(await openPage(gateway.consoleUrl, WORKSTATION)).logIn(callTaker),
    ),

  desk: async ({ openConsole, gateway }, use) => use(await openConsole(gateway)),

  run: async ({ serve }, use, info) => {
    void serve; // so that the programs stop before the gateways
    const programs: Program[] = [];
    await use((command, args) => {
      programs.push(new Program(command, args, info.outputPath()));
      return programs.at(-1)!;
    });
    await Promise.all(programs.map((program) => program.stop('SIGKILL')));
  },

  crash: async ({ run }, use) =>
    use((gateway, ...args) => run(NG112, ['vehicle', '--to', gateway.sipUri, '--duration', '300', ...args])),
});
