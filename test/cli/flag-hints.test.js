import t from 'tap';
import { withFlags } from '../../dist/cli/upload-flags.js';

t.test("the service's advice names flags on the command line", async (t) => {
  t.equal(
    withFlags('Upload with decimal=. or decimal=, (or types=a:string).'),
    'Upload with --decimal . or --decimal , (or --types a:string).',
  );
  t.equal(
    withFlags('Use skipRows= or dateOrder=dmy, or member=: "a.csv".'),
    'Use --skip-rows or --date-order dmy, or --member: "a.csv".',
  );
  t.equal(
    withFlags('Line 2: "a?key=1" is odd. Name it with encoding=.'),
    'Line 2: "a?key=1" is odd. Name it with --encoding.',
  );
});
