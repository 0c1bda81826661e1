;;; The prompt's debugger, and its tools for looking at objects, macros and libraries.

(define-library (xukut debug)
  (export debug backtrace resume give-up stopped-by trace untrace pp describe expand expand-once
          reload)
  (import (scheme base) (only (srfi 1) alist-delete every) (xukut private optional))
  (include "debug/stops.scm" "debug/tracing.scm" "debug/looking.scm"))
