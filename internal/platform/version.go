package platform

import "runtime/debug"

// Release is Oselia's version. The packages take theirs from this line.
const Release = "1.0.0"

// Version is Release, with the commit that the program was built from where Go has recorded it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return Release + "+" + setting.Value[:min(7, len(setting.Value))]
			}
		}
	}
	return Release
}
