import { z } from 'zod';
import { documentBody, fromRequest } from '../../http/described';
import { inspectJson, parseUninspected, requireJsonType } from '../../http/json-body';
import { validate } from '../../http/validate';
import { readKnownSamples } from './known-samples';
import { batchRequest, metricRequest } from './metrics';
import { readPlainSamples } from './plain-samples';

/** One metric or an array of them. They are told apart first, so that errors name a field. */
export function Samples(): ParameterDecorator {
  return fromRequest(
    (request) => {
      requireJsonType(request);
      const known = readKnownSamples(request.body);
      if (known) return known;
      const given = parseUninspected(request.body);
      const plain = readPlainSamples(given);
      if (plain) return plain;
      inspectJson(given);
      return Array.isArray(given)
        ? validate(batchRequest, given)
        : [validate(metricRequest, given)];
    },
    [documentBody(z.union([batchRequest, metricRequest]))],
  );
}
