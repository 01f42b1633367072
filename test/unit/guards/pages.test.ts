import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  listNames,
  makeDirectoryDurably,
  readSettingsFile,
  writeFileDurably,
} from '../../../src/storage/files/durable.js';
import { IndexDamage, PageFile } from '../../../src/storage/pages/page-file.js';
import { FakeDisk, systemError } from '../storage/support/fake-disk.js';

const PATH = '/disk/file';
const HEAD_LENGTH = 44;
const fileOn = (disk) => disk.top.entries.get('file').node;
const openOn = async (disk) => PageFile.open(await disk.hold(PATH, 'update'));
const valueOf = (pages) => pages.read(pages.root)[5];
const failing = (disk, failed, code, skipped = 0) =>
  (disk.before = (call) => {
    if (call === failed && skipped-- === 0) throw systemError(code);
  });

async function commit(pages, value) {
  await pages.begin();
  if (pages.root) pages.release(pages.root);
  await pages.commit(pages.write(1, Uint8Array.of(value)));
}

async function committed() {
  const disk = new FakeDisk('/disk');
  const pages = PageFile.empty(await disk.hold(PATH, 'update'));
  await disk.syncDirectory('/disk');
  await commit(pages, 1);
  return { disk, pages, file: fileOn(disk) };
}

describe('a file of pages', () => {
  test('is refused with a bit flipped anywhere in its head', async () => {
    const { disk, file } = await committed();
    for (let at = 0; at < HEAD_LENGTH; at++) {
      file.bytes[at] ^= 1;
      await expect(openOn(disk)).rejects.toThrow('damaged first page');
      file.bytes[at] ^= 1;
    }
    expect(valueOf(await openOn(disk))).toBe(1);
  });

  test('is refused in a later format, whose checksum is right', async () => {
    const { disk, file } = await committed();
    const head = Buffer.from(file.bytes.buffer, file.bytes.byteOffset, HEAD_LENGTH);
    head.write('neo-sdk index 2');
    head.writeUint32BE(crc32(head.subarray(0, -4)), HEAD_LENGTH - 4);
    await expect(openOn(disk)).rejects.toThrow('damaged first page');
  });

  test('is refused at once when it lacks its last byte', async () => {
    const { disk, file } = await committed();
    file.bytes = file.bytes.subarray(0, -1);
    await expect(openOn(disk)).rejects.toThrow('cut short');
  });

  test('takes a read that fails for damage', () => {
    const readNow = () => {
      throw systemError('EIO');
    };
    expect(() => PageFile.open({ readNow } as never)).toThrow(IndexDamage);
    expect(() => PageFile.open({ readNow } as never)).toThrow('EIO');
  });

  test('finds damage in its list of free pages, and a commit by another', async () => {
    const { disk, pages, file } = await committed();
    pages.check();
    file.bytes[file.bytes.length - 1] ^= 1;
    expect(() => pages.check()).toThrow('does not match its checksum');
    file.bytes[file.bytes.length - 1] ^= 1;
    await commit(await openOn(disk), 2);
    expect(() => pages.check()).toThrow('changed by another');
  });

  test('has its pages on the disk before the head that points to them, and the head before it returns', async () => {
    const { disk, pages, file } = await committed();
    await commit(pages, 2);
    expect(valueOf(await openOn(disk.powerCut()('/disk')))).toBe(2);
    failing(disk, 'sync', 'EIO');
    await expect(commit(pages, 3)).rejects.toThrow('EIO');
    // The disk has written the first sector of its own accord, and nothing else.
    file.synced = Uint8Array.of(...file.bytes.subarray(0, 512), ...file.synced.subarray(512));
    expect(valueOf(await openOn(disk.powerCut()('/disk')))).toBe(2);
  });

  test('lists more free pages than one page can name, and uses them again', async () => {
    // Only the head and the list are read back, so the disk keeps what starts at each page.
    const written = new Map();
    const pages = PageFile.empty({
      writeNow(position, bytes) {
        const copy = Buffer.from(bytes);
        for (let start = 0; start < copy.length; start += 4096) written.set(position + start, copy.subarray(start));
      },
      readNow: (position, target) => written.get(position).copy(target),
      sync: async () => {},
    } as never);
    const writeMany = () => Array.from({ length: 1000 }, () => pages.write(1, Uint8Array.of(1)));
    await pages.begin();
    const freed = writeMany();
    for (const pointer of freed) pages.release(pointer);
    await pages.commit();
    await pages.begin();
    expect(writeMany()).toEqual(freed);
  });

  test('keeps the pages of a head whose sync failed, since it may be on the disk', async () => {
    const { disk, pages } = await committed();
    failing(disk, 'sync', 'EIO', 1);
    await expect(commit(pages, 2)).rejects.toThrow('EIO');
    pages.check();
    await pages.begin();
    pages.write(1, Uint8Array.of(3));
    expect(valueOf(await openOn(disk.powerCut(() => true)('/disk')))).toBe(2);
  });
});

describe('a durable', () => {
  test('file and its new folders outlast a power cut', async () => {
    const disk = new FakeDisk('/disk');
    await makeDirectoryDurably(disk, '/disk/a/b');
    await makeDirectoryDurably(disk, '/disk/a/b');
    await writeFileDurably(disk, '/disk/a/b/file', Uint8Array.of(7));
    expect(disk.openFiles).toBe(0);
    expect(await readSettingsFile(disk.powerCut()('/disk'), '/disk/a/b/file')).toEqual(Uint8Array.of(7));
  });

  test.each(['write', 'sync', 'rename'])('file is as it was after a failed %s', async (call) => {
    const disk = new FakeDisk('/disk');
    await writeFileDurably(disk, PATH, Uint8Array.of(7));
    failing(disk, call, 'ENOSPC');
    await expect(writeFileDurably(disk, PATH, Uint8Array.of(8, 8))).rejects.toThrow('ENOSPC');
    expect([await listNames(disk, '/disk'), await readSettingsFile(disk, PATH)]).toEqual([['file'], Uint8Array.of(7)]);
  });

  test.each(['makeDirectory', 'syncDirectory'])('folder is not promised after a failed %s', async (call) => {
    const disk = new FakeDisk('/disk');
    failing(disk, call, 'EIO');
    await expect(makeDirectoryDurably(disk, '/disk/a')).rejects.toThrow('EIO');
  });
});

test('a file or a folder that cannot be read is not taken for a missing one', async () => {
  const disk = new FakeDisk('/disk');
  expect([await readSettingsFile(disk, PATH), await listNames(disk, '/disk/none')]).toEqual([undefined, []]);
  failing(disk, 'open', 'EIO');
  await expect(readSettingsFile(disk, PATH)).rejects.toThrow('EIO');
  failing(disk, 'list', 'EIO');
  await expect(listNames(disk, '/disk')).rejects.toThrow('EIO');
});
