import type { Delivery } from '#notifications/deliveries/delivery.entity';
import type { Response } from './views';

export function deliveryView({
  id,
  kind,
  status,
  attempts,
  error,
  notice,
  createdAt,
  dueAt,
}: Delivery): Response<'delivery'> {
  return {
    id,
    kind,
    status,
    attempts,
    error,
    alarm_id: notice.alarmId,
    alarm_name: notice.name,
    state: notice.state,
    created_timestamp: createdAt.toISOString(),
    [status === 'pending' ? 'next_attempt_timestamp' : 'ended_timestamp']: dueAt.toISOString(),
  };
}
