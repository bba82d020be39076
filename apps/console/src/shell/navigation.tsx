import { NavLink, Select, Text } from '@mantine/core';
import {
  Bell,
  BellOff,
  Building2,
  ChartLine,
  HeartPulse,
  LayoutDashboard,
  ListChecks,
  type LucideIcon,
  ScrollText,
  Send,
  Users,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation, useNavigate } from 'react-router';
import type { Permission } from '#identity/rules/roles';
import { tenantHome, useSession } from '../session/session';
import { useTenantChoice } from './tenant-choice';

interface Place {
  label: string;
  path: string;
  icon: LucideIcon;
}

const TENANT_PLACES: Place[] = [
  { label: 'Overview', path: '', icon: LayoutDashboard },
  { label: 'Alarms', path: '/alarms', icon: Bell },
  { label: 'Definitions', path: '/definitions', icon: ListChecks },
  { label: 'Silences', path: '/silences', icon: BellOff },
  { label: 'Metrics', path: '/metrics', icon: ChartLine },
  { label: 'Notifications', path: '/notifications', icon: Send },
];

export const ADMIN_PLACES: (Place & { needs: Permission })[] = [
  { label: 'Health', path: '/admin/health', icon: HeartPulse, needs: 'read-monitoring' },
  { label: 'Tenants', path: '/admin/tenants', icon: Building2, needs: 'read-configuration' },
  { label: 'Users', path: '/admin/users', icon: Users, needs: 'read-configuration' },
  { label: 'Audit log', path: '/admin/audit', icon: ScrollText, needs: 'read-monitoring' },
];

export function Navigation({ onGo }: { onGo: () => void }): ReactNode {
  const { permissions } = useSession();
  const { tenantId, choices } = useTenantChoice();
  const [{ pathname }, navigate] = [useLocation(), useNavigate()];
  const home = tenantId && tenantHome(tenantId);
  const adminPlaces = ADMIN_PLACES.filter(({ needs }) => permissions.includes(needs));

  const link = ({ label, path, icon: Icon }: Place): ReactNode => {
    const isHere =
      path === home
        ? pathname === home || pathname.startsWith(`${home}/groups/`)
        : pathname.startsWith(path);
    return (
      <NavLink
        key={path}
        component={Link}
        to={path}
        label={label}
        leftSection={<Icon size={17} />}
        aria-current={isHere ? 'page' : undefined}
        onClick={onGo}
        bdrs="md"
      />
    );
  };

  return (
    <>
      {choices && (
        <Select
          label="Tenant"
          mb="xs"
          px={4}
          searchable
          limit={100}
          allowDeselect={false}
          nothingFoundMessage="No such tenant"
          value={tenantId ?? null}
          data={choices.map(({ id, name }) => ({
            value: id,
            label: name === id ? id : `${name} (${id})`,
          }))}
          onChange={(id) => void (id && navigate(tenantHome(id)))}
        />
      )}
      {home && TENANT_PLACES.map((place) => link({ ...place, path: home + place.path }))}
      {adminPlaces.length > 0 && (
        <Text size="xs" fw={600} c="dimmed" px="sm" mt="md" mb={4}>
          Administration
        </Text>
      )}
      {adminPlaces.map(link)}
    </>
  );
}
