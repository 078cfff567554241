/** The text by which `describeImage` of tools/client/image.ts finds an image's board and version among its bytes. */
export function imageLabel(board: string, version: string): string {
  return `mebgate-image 1 ${board} ${version};`;
}
