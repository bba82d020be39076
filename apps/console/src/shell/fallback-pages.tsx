import { Anchor } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link, Navigate, useRouteError } from 'react-router';
import { tenantHome, useSession } from '../session/session';
import { Page } from '../ui/page';
import { Failure, Placeholder } from '../ui/states';
import { ADMIN_PLACES } from './navigation';
import { useTenantChoice } from './tenant-choice';

/** Leads to the first page that the user may see. */
export function Home(): ReactNode {
  const { permissions } = useSession();
  const { tenantId, isPending } = useTenantChoice();
  if (isPending) return <Placeholder />;
  const first = tenantId
    ? tenantHome(tenantId)
    : ADMIN_PLACES.find(({ needs }) => permissions.includes(needs))?.path;
  if (first) return <Navigate to={first} replace />;
  return (
    <Page
      title="Nothing to show"
      about="Your roles are for the APIs alone. An administrator can add others."
    />
  );
}

export function MissingPage(): ReactNode {
  return (
    <Page title="No such page">
      <Anchor component={Link} to="/">
        Go to the overview
      </Anchor>
    </Page>
  );
}

export function BrokenPage(): ReactNode {
  return (
    <Page title="This page failed" about="Reloading may help, if Headroom has been upgraded.">
      <Failure error={useRouteError() as Error} />
    </Page>
  );
}
