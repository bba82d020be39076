import { statSync } from 'node:fs';
import { loadSettings } from '#platform/config/load-settings';
import type { Settings } from '#platform/config/settings';
import { messageOf } from '#platform/errors';
import type { Logger } from '#platform/logging';
import { describeIssues, fieldName } from '#platform/validation';
import { parseWritten } from '#platform/yaml-values';
import { type Image, localComputeConfig } from './config';

/** A provider's images, read again whenever the settings file has changed. A broken file changes nothing. */
export function liveImages(
  provider: string,
  initial: Record<string, Image>,
  { file }: Settings,
  log: Logger,
): () => Record<string, Image> {
  let [images, version] = [initial, ''];
  return () => {
    const stats = file && statSync(file, { throwIfNoEntry: false });
    const current = stats ? `${stats.ino} ${stats.mtimeMs} ${stats.size}` : version;
    if (current === version) return images;
    version = current;
    try {
      const given = loadSettings(process.env, file).providers[provider];
      // A file that is half written may lack the provider.
      if (!given) return images;
      const { data, error } = parseWritten(localComputeConfig, given);
      if (error) throw new Error(describeIssues(error, fieldName));
      images = data.images;
    } catch (error) {
      log.warn(`Provider "${provider}" keeps the images that it had: ${messageOf(error)}`);
    }
    return images;
  };
}
