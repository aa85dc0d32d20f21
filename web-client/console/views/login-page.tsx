import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Login } from '../session/login';
import { Note, useAction } from './parts';

interface Props {
  notice?: string;
  onLogin: (login: Login) => void;
}

export function LoginPage({ notice, onLogin }: Props): JSX.Element {
  const name = useRef<HTMLInputElement>(null);
  const password = useRef<HTMLInputElement>(null);
  const attempt = useAction();

  useEffect(() => name.current?.focus(), []);

  function submit(event: Event): void {
    const credentials = { name: name.current?.value.trim() ?? '', password: password.current?.value ?? '' };

    event.preventDefault();
    if (!attempt.isBusy) attempt.run(async () => onLogin(await Login.open(credentials)));
  }

  return (
    <main class="login">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">
          <span class="brand-mark">112</span> Console
        </h1>
        <p class="muted">Log in to take emergency calls.</p>
        {attempt.failure ? <Note tone="danger">{attempt.failure}</Note> : notice && <Note>{notice}</Note>}
        <label>
          Name
          <input ref={name} name="name" autocomplete="username" autocapitalize="off" required />
        </label>
        <label>
          Password
          <input ref={password} name="password" type="password" autocomplete="current-password" required />
        </label>
        <button class="button primary" aria-disabled={attempt.isBusy}>
          Log in
        </button>
      </form>
    </main>
  );
}
