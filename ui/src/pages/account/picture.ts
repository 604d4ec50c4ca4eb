import { ApiError } from "../../api/error";

const maxBytes = 30 << 20;

type Size = Pick<ImageBitmap, "width" | "height">;

/** Draws a picture anew, from its centre, to fill a size. That also drops where it was taken. */
async function redraw(file: File, sizeFor: (image: Size) => Size) {
  if (file.size > maxBytes) throw new ApiError({ code: "body_too_large" });
  const image = await createImageBitmap(file).catch(() => {
    throw new ApiError({ code: "unreadable_picture" });
  });
  const canvas = Object.assign(document.createElement("canvas"), sizeFor(image));
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const scale = Math.max(canvas.width / image.width, canvas.height / image.height);
  const [width, height] = [image.width * scale, image.height * scale];
  context.imageSmoothingQuality = "high";
  context.drawImage(image, (canvas.width - width) / 2, (canvas.height - height) / 2, width, height);
  image.close();
  return canvas;
}

/** A square, as a base64 PNG. */
export async function toAvatar(file: File) {
  const canvas = await redraw(file, () => ({ width: 256, height: 256 }));
  return canvas.toDataURL("image/png").replace(/^[^,]*,/, "");
}

/** The whole picture, small enough for every page to load. */
export async function toLogo(file: File) {
  const canvas = await redraw(file, ({ width, height }) => {
    const scale = Math.min(1, 512 / width, 192 / height);
    return { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
  });
  return new Promise<Blob>((resolve) => canvas.toBlob((blob) => resolve(blob as Blob)));
}
