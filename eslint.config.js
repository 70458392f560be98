const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** From the top down. A folder imports only from the rows below its own. */
const LAYERS = [['cli'], ['serve'], ['batch', 'promises'], ['requests'], ['area'], ['support']];

const layering = LAYERS.flatMap((row, depth) =>
  row.map((folder) => {
    const forbidden = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    const regex = `^\\.\\./(${[...forbidden, 'index', 'register'].join('|')})\\b`;
    const patterns = [
      { regex, message: 'Imports point down the layers: see docs/architecture.md.' },
    ];
    return {
      files: [`lib/${folder}/**`],
      rules: { 'no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

module.exports = typescript.config(
  { ignores: ['dist', 'build', 'prebuilds', '.scratch'] },
  js.configs.recommended,
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: globals.node },
    rules: { 'no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['lib/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  layering,
);
