import { Group } from '@mantine/core';
import { BellOff, Check, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useGet } from '../api/queries';
import type { Alarm, Definition } from '../api/types';
import { ActionButton, DialogButton, type Look } from '../ui/actions';
import { Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { ACKNOWLEDGED, isAcknowledged, isSilencedBy, ownDimensions, useSilences } from './alarm';
import { SilenceForm } from './silence-form';

export function AlarmBadges({ alarm }: { alarm: Alarm }): ReactNode {
  const silences = useSilences().data?.elements ?? [];
  return (
    <Group gap={4}>
      <Status of={alarm.state} />
      {isAcknowledged(alarm) && <Status of="acknowledged" />}
      {silences.some((silence) => isSilencedBy(alarm, silence)) && <Status of="silenced" />}
    </Group>
  );
}

export function AlarmActions({ alarm, look }: { alarm: Alarm; look?: Look['look'] }): ReactNode {
  const isTaken = isAcknowledged(alarm);
  return (
    <>
      {alarm.state !== 'OK' && (
        <ActionButton
          label={isTaken ? 'Unacknowledge' : 'Acknowledge'}
          icon={isTaken ? Undo2 : Check}
          look={look}
          run={(call) =>
            call('PATCH', `/v2.0/alarms/${alarm.id}`, {
              lifecycle_state: isTaken ? null : ACKNOWLEDGED,
            })
          }
        />
      )}
      <DialogButton
        label="Silence"
        title={`Silence “${alarm.alarm_definition.name}”`}
        icon={BellOff}
        look={look}
      >
        {(close) => <AlarmSilence alarm={alarm} close={close} />}
      </DialogButton>
    </>
  );
}

function AlarmSilence({ alarm, close }: { alarm: Alarm; close: () => void }): ReactNode {
  const definition = useGet<Definition>(`/v2.0/alarm-definitions/${alarm.alarm_definition.id}`, {
    every: false,
  });
  return (
    <Loaded query={definition}>
      {(data) => (
        <SilenceForm definitionId={data.id} dimensions={ownDimensions(alarm, data)} close={close} />
      )}
    </Loaded>
  );
}
