;;; An operation that waits for its handler keeps to the roles at every instruction.
;; run: --gc-stress step

(import (scheme base) (xukut swail) (check))

(check (with-condition-handler
        (lambda (condition) (list 'answer))
        (lambda ()
          (let ((kept (list 1 2)))
            (list (car (hide 5)) (+ 1 (hide 'x)) ((hide car)) kept))))
       '((answer) (answer) (answer) (1 2)))

(done)
