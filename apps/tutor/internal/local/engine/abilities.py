"""What the installed ONNX Runtime can do. Python 3.9 gets 1.19, which can do neither."""

import onnxruntime

VERSION = tuple(int(part) for part in onnxruntime.__version__.split(".")[:2])

# It multiplies by blocks of 8-bit numbers, and not only of 4-bit ones.
EIGHT_BITS = VERSION >= (1, 23)
# It reads several tokens at once after those that it has cached.
READS_ON = VERSION >= (1, 20)
