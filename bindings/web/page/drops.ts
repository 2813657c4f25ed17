/** Takes the files and folders that the user drops or chooses. */

import type { Dropped } from "./work/jobs.js";

/** Systems hide their own records under such names. */
const isOwn = ({ path }: Dropped): boolean => !/(^|\/)(\.|__MACOSX\/)/.test(path);

export function onChosen(picker: HTMLInputElement, take: (files: Dropped[]) => void): void {
  picker.onchange = () => {
    const files = [...(picker.files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
    picker.value = "";
    take(files.filter(isOwn));
  };
}

export function onDropped(take: (files: Dropped[]) => void, fail: (message: string) => void): void {
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const items = [...(event.dataTransfer?.items ?? [])].filter(({ kind }) => kind === "file");
    Promise.all(items.map(filesOfItem)).then(
      (groups) => take(groups.flat().filter(isOwn)),
      () => fail("The browser would not list that folder. Choose it with the button “Folder”, or drop a zip of it."),
    );
  };
}

/** The item is valid only during its event, so nothing is awaited before it is asked. */
async function filesOfItem(item: DataTransferItem): Promise<Dropped[]> {
  const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
  if (!entry?.isDirectory) return file ? [{ path: file.name, file }] : [];
  // Chromium cannot read entries on a page that was opened from disk, but it has handles.
  const handle = await (item as { getAsFileSystemHandle?: () => Promise<FileSystemHandle | null> }).getAsFileSystemHandle?.();
  return handle ? filesOfHandle(handle, handle.name) : filesOfEntry(entry);
}

async function filesOfHandle(handle: FileSystemHandle, path: string): Promise<Dropped[]> {
  if (handle.kind === "file") return [{ path, file: await (handle as FileSystemFileHandle).getFile() }];
  const files = [];
  for await (const child of (handle as FileSystemDirectoryHandle).values()) files.push(await filesOfHandle(child, `${path}/${child.name}`));
  return files.flat();
}

async function filesOfEntry(entry: FileSystemEntry): Promise<Dropped[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  // A reader gives its entries in batches, and then an empty one.
  const [reader, files] = [(entry as FileSystemDirectoryEntry).createReader(), [] as Dropped[][]];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files.flat();
    files.push(...(await Promise.all(batch.map(filesOfEntry))));
  }
}
