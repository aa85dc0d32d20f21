// Drawings for the screenshot's cameras, in place of Chromium's test picture.
import type { Page } from '@playwright/test';

export const ROADSIDE = `<svg xmlns="http://www.w3.org/2000/svg" width="360" height="640">
  <path d="M0 0h360v330H0Z" fill="#c9dff0"/>
  <path d="M0 250q90-70 190-15t170-25v130H0Z" fill="#9db8ae"/>
  <path d="M0 290q140-40 360 5v345H0Z" fill="#86a970"/>
  <path d="M70 274h26q-10 130 190 366H0V380q50-50 70-106Z" fill="#646b75"/>
  <path d="M82 280q-40 160-30 360" fill="none" stroke="#eee" stroke-width="4" stroke-dasharray="26 22"/>
  <path d="M296 250h22l7 172h-36Z" fill="#6b5039"/>
  <g fill="#44754a"><circle cx="305" cy="190" r="62"/><circle cx="258" cy="232" r="42"/><circle cx="346" cy="240" r="44"/></g>
  <g fill="#fff" opacity=".7"><circle cx="268" cy="338" r="12"/><circle cx="256" cy="318" r="16"/><circle cx="238" cy="296" r="19"/></g>
  <g transform="rotate(-5 200 400)">
    <path d="M104 408v-30l20-6 24-32h68l26 28 26-10 8 14 18 8-4 28Z" fill="#2f66b3"/>
    <path d="m136 371 17-24h26v24Zm50 0v-24h27l21 24Z" fill="#dcebf7"/>
    <g fill="#b9c0c8" stroke="#22262c" stroke-width="10"><circle cx="142" cy="408" r="13"/><circle cx="252" cy="408" r="13"/></g>
  </g>
  <path d="m130 545 26-46 26 46Z" fill="none" stroke="#e03a2f" stroke-width="8" stroke-linejoin="round"/>
</svg>`;

export const FACE = `<svg xmlns="http://www.w3.org/2000/svg" width="320" height="240">
  <path d="M0 0h320v240H0Z" fill="#d5dbe4"/>
  <g fill="#6c7a8e"><circle cx="160" cy="100" r="50"/><ellipse cx="160" cy="250" rx="100" ry="88"/></g>
  <path d="M104 110a56 62 0 1 1 112 0q0 34-44 30" fill="none" stroke="#222a35" stroke-width="9" stroke-linecap="round"/>
</svg>`;

/** From now on the page's camera shows the drawing. */
export function filmScene(page: Page, svg: string) {
  return page.evaluate(async (source) => {
    const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
    await image.decode();
    const canvas = Object.assign(document.createElement('canvas'), { width: image.width, height: image.height });
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);

    setInterval(() => canvas.getContext('2d')!.drawImage(image, 0, 0), 100);
    navigator.mediaDevices.getUserMedia = async ({ audio, video } = {}) =>
      new MediaStream([
        ...(audio ? (await open({ audio })).getTracks() : []),
        ...(video ? canvas.captureStream().getTracks() : []),
      ]);
  }, svg);
}
