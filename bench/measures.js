// Each measure runs its contenders and returns rows for the table of results.
import { atLeast, atMost } from './timing.js';

const sizeOf = (watch, path) => Number(watch.shell(`stat -L -c %s ${path}`));

export const CREATE = 'ohctl image create bench --home source --force';
const SHELL_WAY = {
  label: 'cp -rp, then zip -r',
  before: 'rm -rf stage shell.zip',
  command: 'cp -rp "$SOURCE" stage; cd stage; zip -qr ../shell.zip .',
};

function create(watch) {
  const { ours, shell, sevenZip } = watch.race({
    ours: { label: 'ohctl image create', before: 'rm -rf store', command: CREATE },
    shell: SHELL_WAY,
    sevenZip: {
      label: '7zz a -tzip -mx=1, all cores',
      before: 'rm -f 7z.zip',
      command: '7zz a -tzip -mx=1 -mmt=on -snl 7z.zip "$SOURCE/."',
    },
  });
  const sizes = ['store/bench.zip', 'shell.zip', '7z.zip'].map((path) => sizeOf(watch, path));
  console.log(`  Sizes, in the same order: ${sizes.map((size) => `${(size / 1e6).toFixed(0)} MB`).join(', ')}`);
  watch.shell('rm -rf stage shell.zip 7z.zip');
  return [
    atLeast('image create against cp -rp + zip -r (times as fast)', shell.seconds / ours.seconds, 4),
    atLeast('image create against 7zz -mx=1 (times as fast)', sevenZip.seconds / ours.seconds, 1),
    atMost('Image size against zip -r', sizes[0] / sizes[1], 1.05),
  ];
}

export const REMOVE_COPY = '[ ! -d u01/app/oracle/product/copy ] || ohctl home remove copy --yes';
export const INSTALL = 'ohctl home install bench --name copy --root-scripts print';

function install(watch) {
  watch.shell(CREATE);
  const before = `${REMOVE_COPY}; rm -rf out; mkdir out`;
  const { ours, unzip, bsdtar } = watch.race({
    ours: { label: 'ohctl home install (practice installer)', before, command: INSTALL },
    unzip: { label: 'unzip', before, command: 'unzip -q store/bench.zip -d out' },
    bsdtar: { label: 'bsdtar -x', before, command: 'bsdtar -xf store/bench.zip -C out' },
  });
  watch.shell(before);
  return [
    atLeast('home install against unzip (times as fast)', unzip.seconds / ours.seconds, 2),
    atLeast('home install against bsdtar -x (times as fast)', bsdtar.seconds / ours.seconds, 1),
  ];
}

function memory(watch) {
  const onTwo = (command) => `OHCTL_THREADS=2 ${command}`;
  const { packing, unpacking } = watch.race(
    {
      packing: { label: 'ohctl image create, 2 threads', before: 'rm -rf store', command: onTwo(CREATE) },
      unpacking: { label: 'ohctl home install, 2 threads', before: REMOVE_COPY, command: onTwo(INSTALL) },
    },
    1,
  );
  watch.shell(REMOVE_COPY);
  return [
    atMost('Peak memory of image create on 2 threads (MB)', packing.megabytes, 400),
    atMost('Peak memory of home install on 2 threads (MB)', unpacking.megabytes, 400),
  ];
}

export const MEASURES = { create, install, memory };
