package params

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/model"
)

// Range is the values that a quantity may take, written as a user would.
type Range struct {
	Min, Max string
	OrZero   bool // zero is allowed too, though it is under Min
}

// Bool declares a switch that is off by default.
func (s *Set) Bool(target *bool, name, usage string) *Param {
	p := s.Custom(name, "", usage, TypeBool, func(text string) error {
		if text != "true" && text != "false" {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		*target = text == "true"
		return nil
	})
	p.literal = func() []byte { return strconv.AppendBool(nil, *target) }
	return p
}

// Int declares a whole number from low to high.
func (s *Set) Int(target *int, name, defaultText, usage string, low, high int) *Param {
	p := s.Custom(name, defaultText, usage, TypeInt, func(text string) error {
		n, err := strconv.Atoi(text)
		if err != nil || n < low || n > high {
			return fmt.Errorf("%q is not a whole number from %d to %d", text, low, high)
		}
		*target = n
		return nil
	})
	p.literal = func() []byte { return strconv.AppendInt(nil, int64(*target), 10) }
	return p
}

// Seed declares --seed.
func (s *Set) Seed(target *uint64) *Param {
	p := s.Custom("seed", "1", "seed of all random numbers", TypeInt, func(text string) (err error) {
		if *target, err = strconv.ParseUint(text, 10, 64); err != nil {
			return fmt.Errorf("%q is not a whole number from 0 to %d", text, uint64(math.MaxUint64))
		}
		return nil
	})
	p.literal = func() []byte {
		// Many JSON readers would round a larger number, and so repeat another run.
		if *target > 1<<53 {
			return fmt.Appendf(nil, `"%d"`, *target)
		}
		return strconv.AppendUint(nil, *target, 10)
	}
	return p
}

// Float declares a plain number.
func (s *Set) Float(target *float64, name, defaultText, usage string, within Range) *Param {
	p := s.Custom(name, defaultText, usage, TypeFloat, Bounded(target, ParseNumber, within))
	p.literal = func() []byte { return strconv.AppendFloat(nil, *target, 'g', -1, 64) }
	return p
}

// Fraction declares a plain number that may also be written as a percentage.
func (s *Set) Fraction(target *float64, name, defaultText, usage string, within Range) *Param {
	p := s.Float(target, name, defaultText, usage, within)
	p.parse = Bounded(target, ParseFraction, within)
	return p
}

// Duration declares a time, stored in seconds.
func (s *Set) Duration(target *float64, name, defaultText, usage string, within Range) *Param {
	return s.Custom(name, defaultText, usage, TypeDuration, Bounded(target, model.ParseDuration, within))
}

// DurationOr declares a time whose default is a word, which is stored as a given value.
func (s *Set) DurationOr(target *float64, name, word string, value float64, usage string, within Range) *Param {
	read := Bounded(target, model.ParseDuration, within)
	return s.Custom(name, word, usage, TypeDuration, func(text string) error {
		if text == word {
			*target = value
			return nil
		}
		return read(text)
	})
}

// Rate declares a request rate, stored per second.
func (s *Set) Rate(target *float64, name, defaultText, usage string, within Range) *Param {
	return s.Custom(name, defaultText, usage, TypeRate, Bounded(target, model.ParseRate, within))
}

// Bitrate declares a bitrate, stored in bit/s.
func (s *Set) Bitrate(target *float64, name, defaultText, usage string, within Range) *Param {
	return s.Custom(name, defaultText, usage, TypeBitrate, Bounded(target, model.ParseBitrate, within))
}

// Share declares a percentage, stored as a fraction.
func (s *Set) Share(target *float64, name, defaultText, usage string, within Range) *Param {
	return s.Custom(name, defaultText, usage, TypeShare, Bounded(target, model.ParseShare, within))
}

// Text declares free text.
func (s *Set) Text(target *string, name, defaultText, usage string) *Param {
	return s.Custom(name, defaultText, usage, TypeText, notEmpty(target))
}

// File declares a file to read.
func (s *Set) File(target *string, name, usage string) *Param {
	return s.Custom(name, "", usage, TypeFile, notEmpty(target))
}

// Files declares one or several files or folders to read.
func (s *Set) Files(target *[]string, name, usage string) *Param {
	p := s.Texts(target, name, usage)
	p.Type = TypeFile
	return p
}

// OutputFile declares a file to write. The run does not start if that cannot be done, or would
// change an input or another output. A study refuses the parameter.
func (s *Set) OutputFile(target *string, name, usage string) *Param {
	read := notEmpty(target)
	p := s.Custom(name, "", usage, TypeText, func(text string) error {
		if text == "-" {
			return errors.New("it names a file or folder to write, and standard output (-) takes the results")
		}
		return read(text)
	})
	p.Output = true
	return p
}

// OutputFolder is [Set.OutputFile] for a folder, which the experiment makes if it is missing.
// Its contents are written as in [streamsim/experiments/internal/guard.Output].
func (s *Set) OutputFolder(target *string, name, usage string, contents ...string) *Param {
	p := s.OutputFile(target, name, usage)
	p.Contents = contents
	return p
}

// Texts declares free text that may be given several times. The inputs record one as
// a string, and several as a list.
func (s *Set) Texts(target *[]string, name, usage string) *Param {
	read := notEmpty(new(string))
	p := s.Custom(name, "", usage, TypeText, func(text string) error {
		err := read(text)
		if err == nil {
			*target = []string{text}
		}
		return err
	})
	p.several = target
	p.literal = func() (text []byte) { // strings always marshal
		if len(*target) == 1 {
			text, _ = json.Marshal(p.text)
		} else {
			text, _ = json.Marshal(*target)
		}
		return text
	}
	return p
}

// Choice declares one name out of some.
func Choice[T ~string](s *Set, target *T, name, defaultText, usage string, options ...T) *Param {
	return s.Custom(name, defaultText, usage+": "+prose.Join(options), TypeName, func(text string) (err error) {
		*target, err = choose(text, options)
		return err
	})
}

// Choices declares one name or a comma list, without repeats, out of some.
func Choices[T ~string](s *Set, target *[]T, name, defaultText, usage string, options ...T) *Param {
	return s.Custom(name, defaultText, usage+": "+prose.Join(options), TypeList, func(text string) error {
		var chosen []T
		for item := range strings.SplitSeq(text, ",") {
			option, err := choose(item, options)
			if err != nil {
				return err
			}
			if !slices.Contains(chosen, option) {
				chosen = append(chosen, option)
			}
		}
		*target = chosen
		return nil
	})
}

// Bounded returns a function that reads a quantity into target, within a range.
func Bounded(target *float64, parse func(string) (float64, error), within Range) func(string) error {
	low, lowErr := parse(within.Min)
	high, highErr := parse(within.Max)
	if err := errors.Join(lowErr, highErr); err != nil {
		panic("range of a parameter: " + err.Error())
	}
	return func(text string) error {
		value, err := parse(text)
		if err != nil {
			return err
		}
		if (value < low || value > high) && !(within.OrZero && value == 0) {
			zero := ""
			if within.OrZero {
				zero = "0, or "
			}
			return fmt.Errorf("%s is out of range; it must be %sfrom %s to %s", text, zero, within.Min, within.Max)
		}
		*target = value
		return nil
	}
}

// ParseNumber reads a finite number that has no unit.
func ParseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a plain number such as 0.5", text)
	}
	return value, nil
}

// ParseFraction reads a probability or a share, written as 30% or as 0.3.
func ParseFraction(text string) (float64, error) {
	if number, err := ParseNumber(text); err == nil && number >= 0 && number <= 1 {
		return math.Abs(number), nil // −0 is 0
	}
	share, err := model.ParseShare(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or a number from 0 to 1", err)
	}
	return share, nil
}

// ParseList reads quantities that have commas between them, each within a range.
func ParseList(text string, parse func(string) (float64, error), within Range) (values []float64, _ error) {
	var value float64
	read := Bounded(&value, parse, within)
	for item := range strings.SplitSeq(text, ",") {
		if err := read(item); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

func notEmpty(target *string) func(string) error {
	return func(text string) error {
		if text == "" {
			return errors.New("the value is empty")
		}
		*target = text
		return nil
	}
}

func choose[T ~string](text string, options []T) (T, error) {
	text = strings.TrimSpace(text)
	if i := slices.IndexFunc(options, func(option T) bool { return strings.EqualFold(string(option), text) }); i >= 0 {
		return options[i], nil
	}
	return "", fmt.Errorf("%q is not one of %s", text, prose.Join(options))
}
