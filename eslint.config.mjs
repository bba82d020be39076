import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const tests = ['**/*.spec.ts', 'test/**'];

const noApps = { regex: '^#(api|worker|cli|workflows)/', message: 'Imports run apps → libs.' };
const noHttp = {
  regex: '^(fastify|@fastify/|@nestjs/(swagger|platform-))',
  message: 'Libs know nothing of the HTTP API.',
};
const noEscape = {
  regex: '^(\\.\\./)+(apps|libs|workflows|[a-z]+/src)/',
  message: 'Import another project by its #name.',
};
const restrict = (files, ...patterns) => ({
  files,
  ignores: tests,
  rules: {
    '@typescript-eslint/no-restricted-imports': ['error', { patterns: [noEscape, ...patterns] }],
  },
});

const SQL_TEXT = String.raw`/\b(SELECT\s|INSERT INTO|DELETE FROM|UPDATE \w+ (\w+ )?SET|FROM \w+ WHERE|(CREATE|ALTER|DROP|LOCK) TABLE)/`;
const noSql = [
  `TemplateElement[value.raw=${SQL_TEXT}]`,
  `Literal[value=${SQL_TEXT}]`,
  'CallExpression[callee.property.name=/^(createQueryBuilder|boundedRead)$/]',
  'CallExpression[callee.property.name="query"]:matches([callee.object.name=/^(tx|sql)$/], [callee.object.property.name="sql"])',
  'CallExpression[callee.name=/^(rows|pageOfIds)$/]',
].map((selector) => ({ selector, message: 'SQL belongs in a *.store.ts file or a migration.' }));

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: {
      globals: Object.fromEntries(
        ['process', 'console', 'require', 'module', 'URL', 'Buffer', 'fetch', 'setInterval'].map(
          (n) => [n, 'readonly'],
        ),
      ),
    },
  },
  { files: tests, extends: [tseslint.configs.recommended] },
  {
    files: tests,
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: tests,
    extends: [tseslint.configs.recommendedTypeChecked, importX.flatConfigs.typescript],
    languageOptions: { parserOptions: { project: './tsconfig.build.json' } },
    settings: {
      'import-x/resolver-next': [
        createTypeScriptImportResolver({ conditionNames: ['source', 'types', 'require', 'node'] }),
      ],
    },
    rules: {
      // It does not see a use in a parameter's decorator.
      'no-useless-assignment': 'off',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['apps/console/src/**/*.{ts,tsx}'],
    ignores: tests,
    extends: [reactHooks.configs.flat.recommended],
    languageOptions: { parserOptions: { project: './apps/console/tsconfig.json' } },
  },
  {
    files: ['{apps,libs,workflows}/**/*.ts'],
    ignores: [...tests, '**/*.store.ts', 'libs/platform/src/database/**'],
    rules: { 'no-restricted-syntax': ['error', ...noSql] },
  },
  restrict(['apps/**/*.ts']),
  restrict(['apps/console/src/**/*.{ts,tsx}'], {
    regex: '^#(?![a-z]+/rules/|platform/text-file$)',
    allowTypeImports: true,
    message: 'The console calls the public APIs, and imports only types and pure functions.',
  }),
  restrict(['apps/api/**/*.ts'], { regex: '^#(worker|cli)/', message: 'The API stands alone.' }),
  restrict(['apps/worker/**/*.ts'], { regex: '^#(api|cli)/', message: 'The worker stands alone.' }),
  restrict(['libs/**/*.ts'], noApps, noHttp),
  restrict(['libs/platform/**/*.ts'], noHttp, {
    regex: '^#',
    message: 'The platform imports no other project.',
  }),
  restrict(['libs/*/src/rules/**/*.ts'], noApps, {
    regex: '^(node:|@nestjs/|@temporalio/|typeorm|pg$|\\.\\./|#(?![a-z]+/rules/))',
    allowTypeImports: true,
    message: 'Rules are pure: they import only other rules, and types.',
  }),
  restrict(['workflows/**/*.ts'], {
    regex: '^(?!@temporalio/workflow$|\\./|#[a-z]+/(rules/|messages$))',
    allowTypeImports: true,
    message: 'Workflows import only pure rules, message definitions and types.',
  }),
);
