import t from 'tap';
import { openStore } from '../../dist/storage/open.js';
import { scratchFolder, silent } from './follower.js';
import { storeSuite } from './store-suite.js';

storeSuite(t, (t) => {
  const dataDir = scratchFolder(t);
  return () => openStore({ dataDir, logger: silent });
});
