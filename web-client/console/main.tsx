import 'leaflet/dist/leaflet.css';
import '../shared/base.css';
import './styles/controls.css';
import './styles/shell.css';
import './styles/queues.css';
import './styles/call.css';
import './styles/chat.css';
import './styles/map.css';

import { render } from 'preact';
import { Desk } from './session/desk';
import { Login } from './session/login';
import { LoginPage } from './views/login-page';
import { Workplace } from './views/workplace';

const root = document.getElementById('console') ?? document.body;

function showLogin(notice?: string): void {
  document.title = 'Log in · 112 console';
  render(<LoginPage notice={notice} onLogin={showWorkplace} />, root);
}

function showWorkplace(login: Login): void {
  render(<Workplace desk={new Desk(login, showLogin)} />, root);
}

void Login.restore().then((login) => (login ? showWorkplace(login) : showLogin()));
