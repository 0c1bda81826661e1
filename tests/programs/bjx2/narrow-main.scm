;;; A 32-bit program gets an `argv` of 32-bit pointers.
;; build: narrow.bjx2
;; file: narrow.exe -- there
;; run: --jit hot
;; status: 21
