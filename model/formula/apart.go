package formula

import "streamsim/model"

// Apart returns the form of a one-proxy scheme that each proxy of a setting runs on
// its own, with its class's threshold: their loads and buffers add up.
func (f Form) Apart() Form {
	sum := f
	sum.Load, sum.Analysis = overProxies(f.Load), overProxies(f.Analysis)
	if f.MeanBuffer != nil {
		sum.MeanBuffer = func(s model.Setting) (total float64) {
			for _, class := range s.AllProxies().Classes {
				total += float64(class.Count) * f.MeanBuffer(class.Alone(s.Length))
			}
			return total
		}
	}
	return sum
}

func overProxies(load func(model.Setting) model.Load) func(model.Setting) model.Load {
	if load == nil {
		return nil
	}
	return func(s model.Setting) (total model.Load) {
		for _, class := range s.AllProxies().Classes {
			total = total.Plus(load(class.Alone(s.Length)).Times(float64(class.Count)))
		}
		return total
	}
}
