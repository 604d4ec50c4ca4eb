// Package local installs the keyless speech and language models, and supervises the
// process that runs them.
package local

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
)

// file is one file of a model hub's repository.
type file struct {
	repo, path string
	size       int64
	// sum is SHA-256, or MD5 where that is all that the publisher gives.
	sum string
}

// model is a publisher's weights, which engine/convert.py turns into a folder of its name.
type model struct {
	name, kind string
	files      []file
}

func whisper(name string, files ...file) model { return published("openai/", name, "whisper", files) }

func smol(name string, files ...file) model {
	tokenizer := file{"", "tokenizer.json", 2104556, "9ca9acddb6525a194ec8ac7a87f24fbba7232a9a15ffa1af0c1224fcd888e47c"}
	return published("HuggingFaceTB/", name, "llama", append(files, tokenizer))
}

func published(owner, name, kind string, files []file) model {
	for i := range files {
		files[i].repo = owner + name
	}
	return model{name, kind, files}
}

const voicesRepo = "rhasspy/piper-voices"

var (
	whisperTokenizer = file{"", "tokenizer.json", 2480466, "27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566"}

	whisperTiny = whisper("whisper-tiny", whisperTokenizer,
		file{"", "config.json", 1983, "ffdccec4f3211f4c63310f2b7098f309fe70f3952cedc5e4d11e43f5b2379b98"},
		file{"", "generation_config.json", 3747, "a5d5325911f16e74001a72fa13d6e208eee51548f994646de1f4b4cc8b35b512"},
		file{"", "model.safetensors", 151061672, "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395"})
	whisperBase = whisper("whisper-base", whisperTokenizer,
		file{"", "config.json", 1983, "a153c53883a6799b6f056b4a8d1a515c9926d03994682ba88a7616618d7da0c1"},
		file{"", "generation_config.json", 3807, "444b3f636d2fff89dd9ecf549e2a085b61f7ff0fa0246d4628bac6a3b8cc9ba4"},
		file{"", "model.safetensors", 290403936, "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b"})

	// sizes pair a recogniser with a language model.
	sizes = map[string][2]model{
		"tiny": {whisperTiny, smol("SmolLM2-135M-Instruct",
			file{"", "config.json", 861, "8eb740e8bbe4cff95ea7b4588d17a2432deb16e8075bc5828ff7ba9be94d982a"},
			file{"", "model.safetensors", 269060552, "5af571cbf074e6d21a03528d2330792e532ca608f24ac70a143f6b369968ab8c"})},
		"small": {whisperBase, published("ibm-granite/", "granite-4.0-350m", "llama", []file{
			{"", "config.json", 1764, "089690e22b9eafadcdd385afa5b6f3ea2446674ff5398c71df23be059d7c795d"},
			{"", "tokenizer.json", 7153421, "e2bad66439538cb4d5a7580680932432ed9ece9d3b8577e675512bdf11599253"},
			{"", "model.safetensors", 704786224, "21bc1ccaf0eb6a8a503addd93cb7422df71129de0a641a5525e4a665813b6dfc"},
		})},
		"standard": {whisperBase, smol("SmolLM2-1.7B-Instruct",
			file{"", "config.json", 908, "994f50b16abb4ae00880baefe03c10260b5bd608d2bf586f7056ca05a534feea"},
			file{"", "model.safetensors", 3422777952, "f55217be716b6a997b97b9d8d7eb6fad02e00858f5010ec24f64603c3a98a0e8"})},
	}

	englishVoices = map[string][]file{
		"en_US-ljspeech-medium": {
			{voicesRepo, "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx.json", 4972, "141d612cc0a95ed7efc1ca936b845c2364967f2e9217c5dbfcf69fc4d6c65860"},
			{voicesRepo, "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx", 63531379, "6f52a751e2349abe7a76735eb09dc1875298c77ea2342ffd2fef79ff81b87f22"},
		},
		"en_US-john-medium": {
			{voicesRepo, "en/en_US/john/medium/en_US-john-medium.onnx.json", 4965, "af60f177b6b550f3d7a302720c0fb89e7f94a82b5dca464775ef63b1c69ba09a"},
			{voicesRepo, "en/en_US/john/medium/en_US-john-medium.onnx", 63531379, "789c6c875726e627ddee93d51d8727859abe9c091c3d141591f4b83c2072e988"},
		},
	}
)

// sizeFor picks the largest model that still answers at the pace of a conversation.
func sizeFor(asked string, cores int) (string, error) {
	switch _, known := sizes[asked]; {
	case known:
		return asked, nil
	case asked != "" && asked != "auto":
		return "", fmt.Errorf("size: %q is not auto or one of %s", asked, strings.Join(slices.Sorted(maps.Keys(sizes)), ", "))
	case cores >= 8:
		return "standard", nil
	}
	return "small", nil
}

func (f file) name() string { return path.Base(f.path) }
