import { resolve } from 'node:path';
import { Flags } from '@oclif/core';
import { BaseCommand } from '../../cli/base-command.js';
import { fleetPage } from '../../cli/fleet-page.js';
import { renderFleet } from '../../cli/render-checks.js';
import { attempt } from '../../core/errors.js';
import { writeAtomic } from '../../core/files.js';
import { type FleetStatus, fleetStatus } from '../../workflows/fleet/status.js';

export default class FleetStatusCommand extends BaseCommand {
  static override summary = 'Show which hosts are behind, have drifted, are silent, or differ under one home name.';
  static override flags = {
    html: Flags.string({ summary: 'Also write it as one self-contained page.', helpValue: 'FILE' }),
  };

  async run(): Promise<FleetStatus> {
    const { flags } = await this.parse(FleetStatusCommand);
    const status = await this.withSession(flags, fleetStatus);
    const { html } = flags;
    if (html) attempt(`write ${resolve(html)}`, () => writeAtomic(resolve(html), fleetPage(status)));
    return this.show(status, renderFleet);
  }
}
