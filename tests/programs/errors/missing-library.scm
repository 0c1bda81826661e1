;; status: 70
;; error: missing-library.scm:4:23: there is no library (no such)

(import (scheme base) (no such))
