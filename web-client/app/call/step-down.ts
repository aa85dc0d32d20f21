// Decides what a network can carry, from one sample of the connection's statistics each second.

export type Kind = 'voice' | 'video' | 'text';

export interface Sample {
  /** The share of our packets that the gateway has missed, from 0 to 1. */
  loss?: number;
  roundTripS?: number;
  /** What the browser thinks it can send, when that is what holds the picture back. */
  videoBitsPerS?: number;
}

const LADDER: Kind[] = ['text', 'voice', 'video'];

/** Bad speech is still worth much, so the voice goes far later than the picture. */
const LIMITS = {
  video: { loss: 0.15, roundTripS: 1.5, videoBitsPerS: 50_000, samples: 5 },
  voice: { loss: 0.4, roundTripS: 4, videoBitsPerS: 0, samples: 10 },
};
const GOOD = { loss: 0.03, roundTripS: 0.6 };
/** After a step, the reports still tell of the time before it. */
const SETTLING_SAMPLES = 5;
const FIRST_RECOVERY_SAMPLES = 20;

export class StepDown {
  kind: Kind;
  private badness = 0;
  private goodSamples = 0;
  private samplesToSkip = 0;
  private recoverySamples = FIRST_RECOVERY_SAMPLES;

  constructor(private readonly best: Kind) {
    this.kind = best;
  }

  get isReduced(): boolean {
    return this.kind !== this.best;
  }

  take({ loss = 0, roundTripS = 0, videoBitsPerS = Infinity }: Sample): void {
    if (this.samplesToSkip-- > 0) return;
    const limit = this.kind === 'text' ? undefined : LIMITS[this.kind];
    const isBad =
      limit && (loss >= limit.loss || roundTripS >= limit.roundTripS || videoBitsPerS < limit.videoBitsPerS);
    // One good second among bad ones does not start the count again.
    this.badness = Math.max(0, this.badness + (isBad ? 1 : -1));
    this.goodSamples = loss < GOOD.loss && roundTripS < GOOD.roundTripS ? this.goodSamples + 1 : 0;
    if (limit && this.badness >= limit.samples) {
      this.move(-1);
    } else if (this.isReduced && this.goodSamples >= this.recoverySamples) {
      this.recoverySamples *= 2; // so that a marginal network does not flap
      this.stepUp();
    }
  }

  stepUp(): void {
    if (this.isReduced) this.move(1);
  }

  private move(rungs: number): void {
    this.kind = LADDER[LADDER.indexOf(this.kind) + rungs] ?? this.kind;
    this.badness = this.goodSamples = 0;
    this.samplesToSkip = SETTLING_SAMPLES;
  }
}

interface Statistic {
  type: string;
  kind?: string;
  nominated?: boolean;
  fractionLost?: number;
  roundTripTime?: number;
  currentRoundTripTime?: number;
  availableOutgoingBitrate?: number;
  qualityLimitationReason?: string;
}

/** Reads getStats(). The report on a stream that has stopped stays as it was, so only those in `sending` count. */
export function sampleOf(statistics: Statistic[], sending: string[]): Sample {
  const pair = statistics.find(({ type, nominated }) => type === 'candidate-pair' && nominated);
  const reports = statistics.filter(({ type, kind = '' }) => type === 'remote-inbound-rtp' && sending.includes(kind));
  const isHeldBack = statistics.some(({ qualityLimitationReason }) => qualityLimitationReason === 'bandwidth');
  return {
    loss: Math.max(0, ...reports.map(({ fractionLost = 0 }) => fractionLost)),
    roundTripS: pair?.currentRoundTripTime ?? reports[0]?.roundTripTime,
    videoBitsPerS: isHeldBack && sending.includes('video') ? pair?.availableOutgoingBitrate : undefined,
  };
}
