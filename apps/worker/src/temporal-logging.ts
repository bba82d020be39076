import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Logger } from '#platform/logging';

/** Sends the SDK's warnings to our log, and leaves signals to the command. */
export function installTemporalRuntime(log: Logger): void {
  Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', ({ level, message, meta = {} }) => {
      const { workflowId, activityType, error: err } = meta as Record<string, unknown>;
      // The native core warns of each poll that fails, which in an outage is several a second.
      const isRoutine = level === 'WARN' && meta.sdkComponent === 'core';
      log[isRoutine ? 'debug' : 'warn'](
        { source: 'temporal', workflowId, activityType, err },
        message,
      );
    }),
    telemetryOptions: {
      logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
    },
  });
}
