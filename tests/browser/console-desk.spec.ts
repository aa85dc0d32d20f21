// The console's own work: login, sharing calls between call takers, failures, callbacks and past calls.
import { ConsolePage } from './console-support/console-page';
import { expect, test, WORKSTATION } from './console-support/fixtures';
import { ringFromTrunk } from './console-support/trunk';
import { expectAccessible } from './support/accessibility';
import { onPath } from './support/paths';
import { freePorts } from './support/process';

const COLLEAGUE = { name: 'desk2', password: 'another test password' };

test('a wrong password is refused in words, and logging out lasts past a reload', async ({ openPage, gateway }) => {
  const desk = new ConsolePage(await openPage(gateway.consoleUrl, WORKSTATION));

  await desk.page.getByLabel('Name').fill('ana');
  await desk.page.getByLabel('Password').fill('not the password');
  await desk.button('Log in').click();
  await expect(desk.page.getByRole('alert')).toContainText(/password/i);
  await expectAccessible(desk.page);

  await desk.logIn();
  await desk.button('Pause').click();
  await expect(desk.region('On duty')).toContainText(/ana\s*Paused/);
  await desk.button('Log out').click();
  await desk.page.reload();
  await expect(desk.button('Log in')).toBeVisible();
});

test('of two call takers one gets a call, and the other gets it when it is put back or the browser is lost', async ({
  serve,
  openConsole,
  openApp,
  cad,
}) => {
  const gateway = await serve({ console: { lost_after_s: 5 } });
  gateway.addCallTaker(COLLEAGUE);
  const desks = [await openConsole(gateway), await openConsole(gateway, COLLEAGUE)];
  const app = await openApp(gateway);
  await app.call('text');
  await app.send('Please help');

  // Neither claim leaves before both call takers have pressed the button.
  const claims: (() => void)[] = [];
  for (const { page } of desks) {
    await page.route('**/claim', (route) => void claims.push(() => void route.continue()), { times: 1 });
    await page.getByRole('button', { name: /^Answer next/ }).click();
  }
  await expect.poll(() => claims.length).toBe(2);
  claims.forEach((send) => send());
  const first = (await cad.waitFor('call.answered')).data.call_taker;
  const [winner, loser] = first === 'ana' ? desks : desks.reverse();
  await winner.expectConnected();
  await expect(loser.page.getByText('You do not have this call.')).toBeVisible();
  await expect(loser.call).toContainText(`With ${first}`);
  await expect(loser.messageBox).toBeHidden();

  await winner.button('Put back').click();
  await expect(app.status).toHaveText('Waiting for a call taker');
  await loser.answer('Text');
  await loser.page.close();
  await winner.answer('Text');
  await expect(winner.chat).toContainText('Please help');
  await app.expectConnected();
  await expect.poll(() => cad.all('call.answered').length).toBe(3);
  expect(cad.all('call.returned')).toHaveLength(2);
});

test('a lost gateway is shown plainly, and calls ring again once it has restarted', async ({ desk, gateway }) => {
  await desk.button('Pause').click();
  await expect(desk.button('Resume')).toBeVisible();
  await gateway.kill();
  await expect(desk.page.getByRole('alert')).toContainText('No connection to the gateway');
  await expect(desk.page).toHaveTitle(/^No connection/);
  await expectAccessible(desk.page);

  await gateway.start();
  await expect(desk.page.getByRole('alert')).toBeHidden();
  await desk.button('Resume').click();
  await expect(desk.page.getByRole('banner')).toContainText('Ready');
  await ringFromTrunk(gateway, '+46701234567');
  await expect(desk.rows('Voice queue')).toContainText('+46701234567');
});

test('a trunk call shows its number, municipality and cell, and stays listed when abandoned', async ({ desk, gateway }) => {
  const caller = await ringFromTrunk(gateway, '+46701234567');
  await desk.lookAt('Voice queue');
  await expect(desk.call).toContainText('Asserted by the network');
  await expect(desk.location).toContainText('Municipality code 180');
  await expect(desk.location).toContainText(/500 m to 1\.5 km from the antenna\s*Ilica 12, Zagreb, HR/);
  await expect(desk.page.locator('path.accuracy')).toBeVisible();

  await caller.giveUp();
  await expect(desk.rows('Abandoned')).toContainText('+46701234567');
  await desk.button('Mark as handled').click();
  await expect(desk.rows('Abandoned')).toHaveCount(0);

  await desk.button('Past calls').click();
  await expect(desk.page.getByRole('row').last()).toContainText(/\+46701234567.*The caller gave up\s*Unanswered/);
  await expectAccessible(desk.page);
  await desk.button('+46701234567').click();
  await expect(desk.timeline).toContainText(/Voice call came in.*Routed to.*The caller gave up/);
  await expect(desk.timeline.getByRole('list', { name: 'Routing steps' })).toContainText(/default/i);
  await expectAccessible(desk.page);
});

test('a typed number is called back only by choice, and the callback is taken by itself', async ({
  serve,
  run,
  openConsole,
  openApp,
  cad,
}) => {
  const [port] = await freePorts(1);
  const gateway = await serve({ sip: { callback_trunk: `sip:127.0.0.1:${port}` } });
  run(onPath('sipp'), ['-sn', 'uas', '-i', '127.0.0.1', '-ci', '127.0.0.1', '-p', `${port}`, '-m', '1', '-nostdin']);
  const desk = await openConsole(gateway);
  const app = await openApp(gateway);
  await app.introduce('Test Caller', '+385911234567');
  await app.call('text');
  await app.hangUp();

  await desk.lookAt('Abandoned');
  await desk.button('Call back').click();
  await expect(desk.page.getByRole('dialog')).toContainText('+385911234567');
  await expectAccessible(desk.page);
  await desk.button('Cancel').click();
  expect((await gateway.request('GET', '/v1/calls')).json.calls).toHaveLength(1);

  await desk.button('Call back').click();
  await desk.button('Dial it').click();
  await desk.expectConnected();
  await expect(desk.call).toContainText('Voice callback');
  expect((await cad.waitFor('call.started', ({ direction }) => direction === 'callback')).data.caller.number).toBe(
    '+385911234567',
  );
  await expect(desk.rows('Abandoned')).toHaveCount(0);
});
