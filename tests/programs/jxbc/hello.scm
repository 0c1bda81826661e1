;;; A source runs as it is, from `main`, whose result is the status.
;; file: hello.jxbc -- word
;; run: --jit hot
;; status: 25
