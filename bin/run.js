#!/usr/bin/env node
import { main } from '../bundle/cli/main.js';

await main(process.argv.slice(2), import.meta.url);
