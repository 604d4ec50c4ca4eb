package sheet

import (
	"testing"
	"time"
)

func TestDigits(t *testing.T) {
	for cell, want := range map[string]string{
		"10,002": "10002", "10 002": "10002", "10002.0": "10002", "1.0002E+04": "10002", "1,000200E+04": "10002",
		"1.2E+15": "1.2E+15", "1.2E+04": "1.2E+04", "007": "007", "SHOP-1": "SHOP-1", "1.5": "1.5", "": "",
	} {
		if got := Digits(cell); got != want {
			t.Errorf("%s became %s", cell, got)
		}
	}
}

func TestDatesInWords(t *testing.T) {
	for _, cell := range []string{"7 вересня 2024 р.", "07/вер./24 12:00 AM", "07/вер./24 12:00 дп", "Sept 7th, 2024", "07/Sep/24 12:00 AM"} {
		if got, err := Time(cell, ""); err != nil || got.Format(time.DateTime) != "2024-09-07 00:00:00" {
			t.Errorf("%s: %v, %v", cell, got, err)
		}
	}
}
