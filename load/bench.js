// The index module beside kdbush and flatbush, in one process. `npm run bench -- --help` lists the parts.
// The default kd-tree runs, unless STRUCTURE=name chooses another.
import { runBuild, runDeletes, runScale, runTable } from './index/costs.js';
import { runSpecialCases } from './index/special-cases.js';
import { runCities, runDimensions, runThin, runTies, runUniform } from './index/workloads.js';
import { runParts } from './lib/results.js';

await runParts({
  uniform: { about: '1M uniform 2-D points, beside the faster peer', run: runUniform },
  build: { about: 'build time and bytes, 1M uniform 2-D points, no measures', run: runBuild },
  cities: { about: "the world's towns, with boxes centred on them", run: runCities },
  thin: { about: 'thin slabs and tiny boxes on 1M uniform points', run: runThin },
  ties: { about: '1M points with 100 values a dimension', run: runTies },
  dimensions: {
    about: '1M points in 3, 4 and 8 dimensions; the peers index two and filter the rest',
    run: runDimensions,
  },
  deletes: { about: '10% boxes after a tenth of 1M points is removed, against a fresh build', run: runDeletes },
  scale: { about: '10M points against 1M', run: runScale },
  table: { about: 'every structure on 1M uniform 2-D points', run: runTable },
  special: { about: 'flat boxes on a grid of whole numbers, and shapes along a slanted line', run: runSpecialCases },
});
