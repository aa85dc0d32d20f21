// Run from the project's root, so that it covers tests/browser too.
import js from '@eslint/js';
import typescript from 'typescript-eslint';

export default [
  { ignores: ['build*/', '**/node_modules'] },
  js.configs.recommended,
  ...typescript.configs.strict,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-restricted-syntax': [
        'error',
        {
          selector: ':matches(Identifier, JSXIdentifier)[name=/^(innerHTML|outerHTML|insertAdjacentHTML|dangerouslySetInnerHTML)$/]',
          message: "A caller's text must stay text.",
        },
      ],
    },
  },
  {
    files: ['tests/browser/**'],
    rules: {
      // Playwright reads a fixture's needs from its first parameter, which may be {}.
      'no-empty-pattern': 'off',
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
];
