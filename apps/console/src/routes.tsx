import type { RouteObject } from 'react-router';
import { AuditPage } from './admin/audit-page';
import { HealthPage } from './admin/health-page';
import { TenantsPage } from './admin/tenants-page';
import { UsersPage } from './admin/users-page';
import { AlarmPage } from './alarms/alarm-page';
import { AlarmsPage } from './alarms/alarms-page';
import { DefinitionPage } from './alarms/definition-page';
import { DefinitionsPage } from './alarms/definitions-page';
import { SilencesPage } from './alarms/silences-page';
import { BacktestPage } from './backtest/backtest-page';
import { GroupPage } from './groups/group-page';
import { MetricsPage } from './metrics/metrics-page';
import { MethodPage } from './notifications/method-page';
import { MethodsPage } from './notifications/methods-page';
import { OverviewPage } from './overview/overview-page';
import { SessionGate } from './session/session-gate';
import { BrokenPage, Home, MissingPage } from './shell/fallback-pages';
import { Shell } from './shell/shell';

const TENANT_PAGES: RouteObject[] = [
  { index: true, Component: OverviewPage },
  { path: 'groups/:id', Component: GroupPage },
  { path: 'groups/:id/backtest', Component: BacktestPage },
  { path: 'alarms', Component: AlarmsPage },
  { path: 'alarms/:id', Component: AlarmPage },
  { path: 'definitions', Component: DefinitionsPage },
  { path: 'definitions/:id', Component: DefinitionPage },
  { path: 'silences', Component: SilencesPage },
  { path: 'metrics', Component: MetricsPage },
  { path: 'notifications', Component: MethodsPage },
  { path: 'notifications/:id', Component: MethodPage },
];

const ADMIN_PAGES: RouteObject[] = [
  { path: 'tenants', Component: TenantsPage },
  { path: 'users', Component: UsersPage },
  { path: 'health', Component: HealthPage },
  { path: 'audit', Component: AuditPage },
];

export const ROUTES: RouteObject[] = [
  {
    element: (
      <SessionGate>
        <Shell />
      </SessionGate>
    ),
    children: [
      {
        ErrorBoundary: BrokenPage,
        children: [
          { index: true, Component: Home },
          { path: 't/:tenantId', children: TENANT_PAGES },
          { path: 'admin', children: ADMIN_PAGES },
          { path: '*', Component: MissingPage },
        ],
      },
    ],
  },
];
