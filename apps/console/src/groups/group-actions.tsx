import {
  Bell,
  ExternalLink,
  FlaskConical,
  Pause,
  Pencil,
  Play,
  Scaling,
  Trash2,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { useMay, useTenant } from '../session/session';
import { useWorkflowUrl } from '../session/workflow-url';
import { ActionButton, ConfirmButton, DialogButton, LinkButton } from '../ui/actions';
import { counted } from '../ui/format';
import type { GroupProps } from './group';
import { EditGroupForm } from './group-forms';
import { NotificationsForm } from './notifications-form';
import { SizeForm } from './size-form';

export function GroupActions({ group, path, page }: GroupProps & { page: string }): ReactNode {
  const { home, tenantId } = useTenant();
  const mayWrite = useMay('write');
  const { name, paused, desiredCapacity } = group.state;
  const workflowUrl = useWorkflowUrl()(`group/${tenantId}/${group.id}`);

  return (
    <>
      <LinkButton label="Backtest" icon={FlaskConical} to={`${page}/backtest`} />
      {workflowUrl && <LinkButton label="Workflow" icon={ExternalLink} to={workflowUrl} />}
      {mayWrite && (
        <>
          <DialogButton label="Resize" title="Set the group's size" icon={Scaling}>
            {(close) => <SizeForm group={group} path={path} close={close} />}
          </DialogButton>
          <ActionButton
            label={paused ? 'Resume' : 'Pause'}
            icon={paused ? Play : Pause}
            done={paused ? 'The group is resumed.' : 'The group is paused.'}
            run={(call) => call('POST', `${path}/${paused ? 'resume' : 'pause'}`)}
          />
          <DialogButton label="Notify" title="Who hears of the group's troubles" icon={Bell}>
            {(close) => <NotificationsForm path={path} close={close} />}
          </DialogButton>
          <DialogButton label="Edit" title="Edit the group" icon={Pencil} isWide>
            {(close) => <EditGroupForm group={group} path={path} close={close} />}
          </DialogButton>
          <ConfirmButton
            label="Delete"
            icon={Trash2}
            question={`Delete “${name}”?`}
            mustType={desiredCapacity > 0 ? name : undefined}
            consequence={`Its policies, its decisions and its ${counted(desiredCapacity, 'server')} are deleted with it.`}
            run={(call) => call('DELETE', `${path}?force=true`)}
            done="The group is deleted."
            thenGoTo={() => home}
          />
        </>
      )}
    </>
  );
}
