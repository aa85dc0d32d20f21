import { render } from 'preact';
import { App } from './app';
import { followKeyboard } from './device/screen';
import { language, text } from './text';
import { CallPage } from './view/call-page';
import { EndPage } from './view/end-page';
import { StartPage } from './view/start-page';

const app = new App();
const root = document.getElementById('root') as HTMLElement;
let isDrawPlanned = false;

function draw(): void {
  const { call } = app;
  isDrawPlanned = false;
  if (!call) render(<StartPage app={app} />, root);
  else if (call.isOver) render(<EndPage app={app} call={call} />, root);
  else render(<CallPage app={app} call={call} />, root);
}

app.subscribe(() => {
  if (!isDrawPlanned) queueMicrotask(draw);
  isDrawPlanned = true;
});

document.documentElement.lang = language;
document.title = `112 – ${text.title}`;
app.start();
root.replaceChildren(); // the link for browsers that could not get this far
draw();
followKeyboard();

// Without a worker the app still calls. It only cannot start offline.
if ('serviceWorker' in navigator) navigator.serviceWorker.register('/service-worker.js').catch(() => undefined);
