;; file: hello.o -- word
;; run: --jit off
;; status: 25
