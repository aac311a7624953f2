"""What the quadratic sections of an MPS file mean. Each gives the Q of x'Qx / 2."""

import numpy as np
from scipy import sparse

from pdlpx._input.quadratic import asymmetric_place
from pdlpx.io._log import FileLog, quoted
from pdlpx.io._text.quadratic import Square, Terms, finished, mirrored, summed, terms_of
from pdlpx.io.mps._builder import MpsBuilder


def quadratic_objective(model: MpsBuilder, names: list[str], log: FileLog) -> "Square | None":
    terms = terms_of(model)
    if not terms.size:
        return None
    is_whole = np.frombuffer(memoryview(model.is_in_qmatrix), np.bool_)
    if is_whole.any() and not is_whole.all():
        line = int(terms["line"][(is_whole != is_whole[0]).argmax()])
        log.warn_once(line, "QMATRIX and the other quadratic section are added up")
    Q = _triangle(terms[~is_whole], names, log) + _whole(terms[is_whole], names, log)
    return finished(Q, names, log)


def _triangle(terms: Terms, names: list[str], log: FileLog) -> Square:
    """QUADOBJ and QSECTION list each pair of columns once, in either order."""
    Q = _added_up(terms, names, log)
    above, below = sparse.csr_array(sparse.triu(Q, 1)), sparse.csr_array(sparse.tril(Q, -1).T)
    rows, cols = above.astype(bool).multiply(below.astype(bool)).nonzero()
    if not rows.size:
        return mirrored(Q)
    line, pair = _line(terms, rows[0], cols[0]), _pair(names, rows[0], cols[0])
    if asymmetric_place(Q) is not None:
        log.warn_once(line, f"{pair} are listed in both orders; the two values are added")
        return mirrored(Q)
    log.warn_once(
        line,
        "the section should hold one triangle of Q, but holds both; it is read as QMATRIX, "
        "while some readers would double the entries off the diagonal",
    )
    return _symmetric(Q)


def _whole(terms: Terms, names: list[str], log: FileLog) -> Square:
    """QMATRIX lists both triangles."""
    Q = _added_up(terms, names, log)
    if (place := asymmetric_place(Q)) is not None:
        i, j = place
        raise log.error_at(
            _line(terms, i, j),
            f"QMATRIX is not symmetric: {_pair(names, i, j)} have {Q[i, j]} in this order and "
            f"{Q[j, i]} in the other; QMATRIX takes both triangles, and QUADOBJ takes one",
        )
    return _symmetric(Q)


def _added_up(terms: Terms, names: list[str], log: FileLog) -> Square:
    Q = summed(terms, len(names))
    if repeats := terms.size - Q.nnz:
        places = terms["first"].astype(np.int64) * len(names) + terms["second"]
        i, j, _, line = np.delete(terms, np.unique(places, return_index=True)[1])[0].item()
        log.warn_once(
            line,
            f"a second entry for {_pair(names, i, j)} is added to the first "
            f"({repeats} such in all)",
        )
    return finished(Q, names, log)


def _symmetric(Q: Square) -> Square:
    """Evens out what rounding has left between the triangles."""
    return Q if (Q - Q.T).nnz == 0 else 0.5 * Q + 0.5 * Q.T.tocsr()


def _line(terms: Terms, i: int, j: int) -> int:
    """The last line that holds columns i and j, in either order."""
    first, second = terms["first"], terms["second"]
    return int(terms["line"][((first == i) & (second == j)) | ((first == j) & (second == i))][-1])


def _pair(names: list[str], i: int, j: int) -> str:
    return f"columns {quoted(names[i])} and {quoted(names[j])}"
