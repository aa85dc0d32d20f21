/** Keeps the screen on until the signal aborts, since a locked phone stops the camera and the position. */
export function keepScreenOn(signal: AbortSignal): void {
  const lock = async (): Promise<void> => {
    try {
      const sentinel = await navigator.wakeLock.request('screen');
      if (signal.aborted) await sentinel.release();
      else signal.addEventListener('abort', () => void sentinel.release());
    } catch {
      // The page is hidden, the battery is low, or the browser has no such lock.
    }
  };
  document.addEventListener('visibilitychange', () => void lock(), { signal });
  void lock();
}

/** iOS lays its keyboard over the page instead of shrinking it, which would hide the top of the chat. */
export function followKeyboard(): void {
  const viewport = window.visualViewport;
  viewport?.addEventListener('resize', () => {
    const isCovered = viewport.scale === 1 && viewport.height < innerHeight - 1;
    document.documentElement.style.setProperty('--visible-height', isCovered ? `${viewport.height}px` : '');
    if (isCovered && document.querySelector('.call')) scrollTo(0, 0);
  });
}
