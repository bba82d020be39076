/** Whether a body is Alertmanager's word that all of a group's alerts are over. */
export function isResolvedNotice(body: unknown): boolean {
  try {
    const { status, alerts } = JSON.parse(String(body)) as Record<string, unknown>;
    return status === 'resolved' && Array.isArray(alerts);
  } catch {
    return false;
  }
}
