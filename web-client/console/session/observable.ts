import { useLayoutEffect, useReducer } from 'preact/hooks';

/** State that lives outside the views. They draw again when it has changed. */
export class Observable {
  private readonly listeners = new Set<() => void>();

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  protected changed(): void {
    for (const listener of this.listeners) listener();
  }
}

export function useObserved(source: Observable): void {
  const [, redraw] = useReducer<number, undefined>((count) => count + 1, 0);

  useLayoutEffect(() => source.subscribe(() => redraw(undefined)), [source]);
}
