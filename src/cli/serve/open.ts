import { sqlLog } from '../../server/monitors/sql-log.js';
import { type Service, type ServiceOptions, openService } from '../../server/service.js';
import type { CommandConfig } from '../common.js';
import type { ServeFlags } from '../serve.js';
import { print } from './summary.js';

export function openServed(flags: ServeFlags, config: CommandConfig, more?: ServiceOptions): Promise<Service> {
  const { settings, options, authenticate } = config;
  return openService(settings, { ...options, authenticate, monitors: flags.logSql ? [sqlLog(print)] : [], ...more });
}
