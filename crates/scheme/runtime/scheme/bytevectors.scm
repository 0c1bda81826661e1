;;; Bytevectors.

(define (bytevector? object) (%bytevector? object))
(define (bytevector . bytes) (delegate (bytevector-of-list bytes)))
(define (bytevector-length bytevector) (%bytevector-length bytevector))
(define (bytevector-u8-ref bytevector index) (%bytevector-u8-ref bytevector index))
(define (bytevector-u8-set! bytevector index byte) (%bytevector-u8-set! bytevector index byte))
(define (bytevector-append . bytevectors) (delegate (join-bytevectors bytevectors)))
(define bytevector-copy (with-optional-range bytevector-part bytevector))
(define bytevector-copy! (with-optional-range copy-into-bytevector! to at from))

(define make-bytevector
  (case-lambda
    ((length) (delegate (filled-bytevector length 0)))
    ((length fill) (delegate (filled-bytevector length fill)))))

(define bytevector-of-list (list-converter %allocate-bytevector %u8-set! byte? "a byte"))
(define join-bytevectors (joiner %bytevector? "a bytevector" %allocate-bytevector copy-bytes!))

(define (filled-bytevector length fill)
  (checking-count length
    (checking ((byte? fill "a byte"))
      (let ((bytes (%allocate-bytevector length)))
        (when (%fx> length 0)
          (%u8-set! bytes 0 fill)
          (repeat-bytes! bytes 0 1 length))
        bytes))))

(define (bytes-between bytes start end)
  (let ((part (%allocate-bytevector (%fx- end start))))
    (copy-bytes! part 0 bytes start (%length part))
    part))

(define (bytevector-part bytes start end)
  (checking-range (%bytevector? bytes "a bytevector") (start end)
    (bytes-between bytes start end)))

(define (copy-into-bytevector! to at from start end)
  (checking-copy (%bytevector? "a bytevector") (to at from start end)
    (copy-bytes! to at from start (%fx- end start))
    (if #f #f)))

;; For two bytevectors, or two bignums.
(define (same-bytes? a b)
  (and (%fx= (%length a) (%length b))
       (%fx= (matching-bytes a 0 b 0 (%length a)) (%length a))))
