import { type Sample, sampleOf, StepDown } from '../../web-client/app/call/step-down';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/fixtures';

const GOOD = { loss: 0, roundTripS: 0.05 };
const BAD = { loss: { loss: 0.2 }, delay: { roundTripS: 2 }, bandwidth: { videoBitsPerS: 30_000 } };

function feed(ladder: StepDown, sample: Sample, seconds: number) {
  for (let second = 0; second < seconds; second++) ladder.take(sample);
  return ladder.kind;
}

for (const [cause, sample] of Object.entries(BAD)) {
  test(`${cause} takes the picture after five seconds, and leaves the voice`, () => {
    const ladder = new StepDown('video');
    expect(feed(ladder, sample, 4)).toBe('video');
    expect(feed(ladder, sample, 1)).toBe('voice');
    expect(feed(ladder, sample, 14)).toBe('voice');
  });
}

test('short bad spells change nothing', () => {
  const ladder = new StepDown('video');
  for (let spell = 0; spell < 20; spell++) {
    expect(feed(ladder, { loss: 0.9 }, 3)).toBe('video');
    feed(ladder, GOOD, 3);
  }
});

test('it steps up ever more slowly, and never past what the caller chose', () => {
  const ladder = new StepDown('voice');
  expect(feed(ladder, { loss: 0.5 }, 10)).toBe('text');
  expect(feed(ladder, GOOD, 24)).toBe('text');
  expect(feed(ladder, GOOD, 1)).toBe('voice');
  expect(feed(ladder, { loss: 0.5 }, 15)).toBe('text');
  expect(feed(ladder, GOOD, 44)).toBe('text');
  expect(feed(ladder, GOOD, 1000)).toBe('voice');
});

test('the last report on a stopped stream does not count', () => {
  const statistics = [
    { type: 'remote-inbound-rtp', kind: 'video', fractionLost: 0.6 },
    { type: 'remote-inbound-rtp', kind: 'audio', fractionLost: 0.01 },
    { type: 'outbound-rtp', kind: 'video', qualityLimitationReason: 'bandwidth' },
    { type: 'candidate-pair', nominated: false, currentRoundTripTime: 9 },
    { type: 'candidate-pair', nominated: true, currentRoundTripTime: 0.2, availableOutgoingBitrate: 30_000 },
  ];
  expect(sampleOf(statistics, ['audio', 'video'])).toEqual({ loss: 0.6, roundTripS: 0.2, videoBitsPerS: 30_000 });
  expect(sampleOf(statistics, ['audio'])).toEqual({ loss: 0.01, roundTripS: 0.2 });
});

test('on a bad network a video call goes to voice and to text, and says so', async ({ app, cad }) => {
  const sent = () =>
    app.page.evaluate(() => (window as any).peerConnections.at(-1).getSenders().flatMap(({ track }: any) => track?.kind ?? []));
  await app.hurrySeconds();
  await app.call('video');
  await app.reportLoss(0.2);
  await expect(app.page.getByRole('alert')).toContainText('your video is paused');
  await cad.waitFor('media.changed', ({ audio, video }) => audio && !video);
  await expect.poll(sent).toEqual(['audio']);

  await app.reportLoss(0.6);
  await expect(app.page.getByRole('alert')).toContainText('too slow for speech');
  await cad.waitFor('media.changed', ({ audio, video }) => !audio && !video);
  await expect.poll(sent).toEqual([]);
  await expect(app.phoneLink).toBeVisible();
  await expectAccessible(app.page);
  await app.send('I can still write');
  await cad.waitFor('message.received');

  await app.reportLoss(0);
  await cad.waitFor('media.changed', ({ audio, video }) => audio && video);
  await expect.poll(sent).toEqual(['audio', 'video']);
  expect(cad.all('call.resumed')).toEqual([]);
});
