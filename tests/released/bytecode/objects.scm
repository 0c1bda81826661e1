;;; JXBC objects, Aleph2 objects with metadata, and x86 objects of each format that link JXBC.
;; run: --jit hot

(import (scheme base) (xukut guest) (check))

(define (caller file)
  (let ((guest (load-guest file `((twice "(i)i" ,(lambda (n) (* n 2))) (again "(i)l" ,values)))))
    (lambda (name . arguments) (apply (guest-procedure guest name) arguments))))

(let ((call (caller "language.o")))
  (check (list (call "fibonacci" 20) (call "is_even" 1001) (call "length" "seven!!")) '(6765 0 7)))

(for-each (lambda (call)
            (check (list (call "members") (call "through_host" 14) (call "bytecode" 12))
                   '(420512 42 144))
            (check (call "triangle" 1000) 500500))
          (map caller '("four.o" "eight.o")))

(for-each (lambda (call)
            (check (list (call "ping" 1000) (call "reenter") (call "through_closure" 3))
                   '(501501 4406 10)))
          (map caller '("elf64.o" "elf32.o" "win64.o" "win32.o")))
(done)
