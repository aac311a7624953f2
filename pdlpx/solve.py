import time
import numpy as np
from pdlpx import methods
from pdlpx.driver import drive
from pdlpx.layout import lay_out
from pdlpx.monitor import Monitor
from pdlpx.optimality import Criterion, Point
from pdlpx.options import Options
from pdlpx.referee import Incumbent, Outcome, Referee
from pdlpx.report import report
from pdlpx.runtime import Runtime, Stop
from pdlpx.statement import Statement

def solve(problem, **keywords):
    started = time.perf_counter()
    options = Options.from_keywords(keywords)
    runtime = Runtime(options, started)
    with np.errstate(all="ignore"):
        st = Statement(problem, options)
        criterion = Criterion(st, options, runtime.threads)
        monitor = Monitor(st.sign, options, runtime)
        incumbent = Incumbent(st.x0, st.y0)
        try:
            lp = st.linear_program(runtime.poll)
            runtime.entries_per_pass = 2 * lp.A.entries
            scaled = methods.scale(lay_out(lp, runtime), options, runtime)
            monitor.log_method(methods.method_name(options), scaled)
            outcome = drive(scaled, st.x0[scaled.col_order], st.y0[scaled.row_order], Referee(lp, criterion, runtime), incumbent, monitor, options, runtime)
        except Stop as stop:
            x, y = incumbent.restore()
            outcome = Outcome(stop.status, str(stop), Point(x, y, st.A @ x, st.A.T @ y))
        result = report(outcome, st, criterion, runtime)
    monitor.finished(result)
    return result
