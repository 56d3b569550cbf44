// The graph, with each node's state as a colour, a sign and a word, and the reasons for what is stale.

import { largest } from '../base/lists.ts';
import { clip } from '../base/plain.ts';
import { count, formatNumber } from '../base/units.ts';
import type { NodeFacts, State } from '../commands/report-facts.ts';
import { type Html, html, type Piece, type Section, section } from './html.ts';
import { dotted, jobLabel } from './labels.ts';
import { layOut, type Stop } from './rails.ts';
import { ROW_HEIGHT } from './stylesheet.ts';

const SIGNS: Record<State, string> = {
  source: '≡',
  fresh: '✓',
  pinned: '◆',
  manual: '‖',
  stale: '↻',
  waiting: '…',
  failed: '✕',
  blocked: '!',
  unknown: '?',
};
const RADIUS = 10;
const GAP = 24;
const BEND = 14;
const REASONS = 3;

/** Where the window is too narrow the rails move closer together, and the dots keep their size. */
function drawing(stops: readonly Stop[]): Html {
  const [width, height] = [(largest(stops.map(({ rail }) => rail)) + 1) * GAP, stops.length * ROW_HEIGHT];
  const x = ({ rail }: Stop): number => (rail + 0.5) * GAP;
  const y = ({ row }: Stop): number => (row + 0.5) * ROW_HEIGHT;
  const edge = (from: Stop, to: Stop): Html =>
    html`<path class="${from.node.state}"
      d="M${x(from)} ${y(from)}V${y(to) - BEND}q0 ${BEND} ${Math.sign(to.rail - from.rail) * BEND} ${BEND}H${x(to)}"/>`;
  const dot = (stop: Stop): Html =>
    html`<svg class="${stop.node.state}" x="${(100 * x(stop)) / width}%" y="${y(stop)}">
      <circle r="${RADIUS}"/><text>${SIGNS[stop.node.state]}</text></svg>`;
  const edges = stops.map((to) => to.from.map((from) => edge(from, to)));
  return html`<svg aria-hidden="true" width="${width}" height="${height}">
    <svg viewBox="0 0 ${width} ${height}" preserveAspectRatio="none">${edges}</svg>${stops.map(dot)}</svg>`;
}

function readsLabel({ reads, kind }: NodeFacts): string {
  const ways = (['each', 'join', 'needs'] as const).map((way) => {
    const names = reads.filter(({ as }) => as === way).map(({ from }) => from);
    return names.length > 0 && `${way} ${names.join(', ')}`;
  });
  return dotted(kind === 'index' && 'index', ...ways);
}

function countsLabel({ plan, state }: NodeFacts): string {
  if (!plan) return '';
  const { stale, waiting, removed, fresh } = plan;
  if (state === 'pinned') return stale.length > 0 ? 'inputs changed' : '';
  const counts = { 'to run': stale.length, waiting, 'to remove': removed, fresh };
  return dotted(...Object.entries(counts).map(([word, amount]) => amount > 0 && `${formatNumber(amount)} ${word}`));
}

function row(node: NodeFacts): Html {
  const [reads, counts] = [readsLabel(node), countsLabel(node)];
  return html`<li class="${node.state}"><b title="${node.name}">${node.name}</b><em>${node.state}</em>
    <small title="${reads}">${reads}</small><small title="${counts}">${counts}</small></li>`;
}

function reasons({ name, plan }: NodeFacts): Piece[] {
  const stale = plan?.stale ?? [];
  const listed = stale
    .slice(0, REASONS)
    .map((job) => html`<li><b>${jobLabel({ ...job, step: name })}</b> ${clip(job.reason, 300)}</li>`);
  if (stale.length > REASONS) {
    listed.push(html`<li class="note">and ${count(stale.length - REASONS, 'more job')} of ${name}</li>`);
  }
  return listed;
}

export function graphSection(nodes: readonly NodeFacts[]): Section {
  const stops = layOut(nodes);
  const why = stops.flatMap(({ node }) => reasons(node));
  return section(
    'graph',
    'Graph',
    'Each step as it stands now. Data flows downward.',
    html`<div class="graph">${drawing(stops)}<ol>${stops.map(({ node }) => row(node))}</ol></div>
      ${why.length > 0 && html`<details><summary>Why jobs are out of date</summary><ul>${why}</ul></details>`}`,
  );
}
