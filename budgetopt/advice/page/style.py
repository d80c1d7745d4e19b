"""The page's style sheet. It names no font or picture that would have to be fetched."""

STYLE = """
:root { --ink: #1c2430; --soft: #566070; --rule: #dde2e9; --wash: #f4f6f9;
  --plan: #1a5fb4; --range: #cfdff3; --bad: #a93a12; }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 66rem; padding: 2.5rem 1.5rem; color: var(--ink); background: #fff;
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif; }
h1 { margin: 0; font-size: 1.8rem; line-height: 1.2; }
h2 { margin: 2.25rem 0 .6rem; font-size: 1.15rem; break-after: avoid; }
p, li, dd, td.words { overflow-wrap: anywhere; }
p { margin: .5rem 0; }
.lead { font-size: 1.2rem; font-weight: 600; line-height: 1.4; margin-top: 1.25rem; }
footer { margin-top: 2.5rem; border-top: 1px solid var(--soft); color: var(--soft); font-size: .87rem; }
footer h2 { margin-top: 1rem; font-size: 1rem; }
.aside, figcaption, dt, th, .tile span, .tile small { color: var(--soft); }
.aside, figcaption { font-size: .87rem; }
h2 + .aside { break-after: avoid; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem;
  margin: 1.25rem 0; }
.tile { padding: .8rem 1rem; border: 1px solid var(--rule); border-radius: .4rem; background: var(--wash);
  container-type: inline-size; }
.tile > * { display: block; }
.tile b { font-size: 1.2rem; font-size: min(1.5rem, 13.5cqi); line-height: 1.3; overflow-wrap: anywhere; }
.tile .up { color: var(--plan); font-weight: 600; }
.tile .down { color: var(--bad); font-weight: 600; }
.warning { padding: .6rem .9rem; border-left: 4px solid var(--bad); background: #fdf3ee;
  break-inside: avoid; }
table { width: 100%; border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums; }
th, td { padding: .35rem .5rem; border-bottom: 1px solid var(--rule); vertical-align: top; }
th { border-bottom-color: var(--soft); font-weight: 600; vertical-align: bottom; }
th:first-child, td:first-child { padding-left: 0; }
th:last-child, td:last-child { padding-right: 0; }
tr, figure, dl, .whole { break-inside: avoid; }
.words { text-align: left; }
.figure { text-align: right; }
td.figure, .changes td:first-child { white-space: nowrap; }
.changes, .campaigns { font-size: .85rem; }
.changes td:nth-child(2) { font-weight: 600; min-width: 8rem; }
.changes td:nth-child(4).words { min-width: 11rem; }
.whole td.words { overflow-wrap: normal; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.25rem; margin: .75rem 0; }
dd { margin: 0; }
ul { margin: 0; padding-left: 1.2rem; }
summary { margin: .75rem 0; color: var(--plan); cursor: pointer; }
figure { margin: 0; }
svg { display: block; width: 100%; height: auto; font-size: 12px; fill: var(--soft); }
svg.narrow, .printed { display: none; }
svg .axis { fill: var(--ink); }
svg .rule { stroke: var(--rule); }
svg .here { stroke: var(--soft); stroke-dasharray: 2 3; }
polyline { fill: none; stroke-width: 2.5; stroke-linejoin: round; }
polyline.planned { stroke: var(--plan); }
polyline.unchanged { stroke: var(--soft); stroke-width: 2; stroke-dasharray: 6 4; }
polyline.actual { stroke: var(--ink); }
polygon.range { fill: var(--range); }
.key { margin-right: 1.25rem; white-space: nowrap; color: var(--ink); }
.key::before { content: ""; display: inline-block; width: 1.5rem; margin-right: .4rem; vertical-align: middle;
  border-top: 3px solid var(--plan); }
.key.unchanged::before { border-top: 2px dashed var(--soft); }
.key.actual::before { border-top-color: var(--ink); }
.key.range::before { border-top: 10px solid var(--range); }
@media screen and (max-width: 640px) {
  body { padding: 1.25rem 1rem; }
  svg.wide, .stacks thead { display: none; }
  svg.narrow { display: block; }
  h1 { font-size: 1.4rem; }
  table { font-size: .85rem; }
  .whole { display: block; overflow-x: auto; font-size: .78rem; }
  th, td { padding: .35rem .3rem; }
  .stacks tr { display: flex; flex-wrap: wrap; gap: .1rem .9rem; padding: .55rem 0;
    border-bottom: 1px solid var(--rule); }
  .stacks td { padding: 0; border: 0; }
  .stacks td.words { flex: 1 0 100%; }
  .stacks td:first-child { font-weight: 600; }
  .stacks td.figure::before { content: attr(data-label) " "; color: var(--soft); }
  .changes td.words:first-child { flex: none; color: var(--plan); }
  .changes td.words:nth-child(2) { flex: 1 0 60%; }
}
@page { margin: 16mm; }
@media print {
  html { font-size: 13px; }
  body { max-width: none; padding: 0; font-size: 1rem; }
  details { display: none; }
  .printed { display: block; }
  * { print-color-adjust: exact; -webkit-print-color-adjust: exact; }
}
"""
