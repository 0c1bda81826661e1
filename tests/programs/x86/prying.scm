;;; A guest cannot reach the kernel, the Scheme heap or another guest, nor have the kernel do so.
;; build: prying.c -fno-builtin -U_FORTIFY_SOURCE
;; run: --jit off
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define neighbour (load-guest "prying.o"))
(define secret ((guest-procedure neighbour "allocate" "()l")))

;; The image, all memory by its physical address, Rust's heap, and permanent blocks.
(define addresses
  (list #xFFFFFFFFC0000000 #xFFFF000048000000 #xFFFF300000000000 #xFFFF800040000000 secret))

(define (outcome name address)
  (guard (fault ((guest-fault? fault) 'fault))
    ((guest-procedure (load-guest "prying.o") name "(Pc)l") address)))

(for-each (lambda (name)
            (check (cons name (map (lambda (address) (outcome name address)) addresses))
                   (cons name (make-list 5 'fault))))
          '("by_load" "by_store" "by_strlen" "by_memcmp" "by_memcpy" "by_memset"
            "by_puts" "by_printf" "by_sprintf" "by_fwrite" "by_strtol" "by_free"))
(check (list (outcome "by_strlen" "its own") (guest-string neighbour secret)) '(7 "a secret"))
(done)
