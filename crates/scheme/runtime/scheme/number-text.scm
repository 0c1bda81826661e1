;;; Between numbers and text. Fixnums and short decimals are dealt with here, and the rest in Rust.

(define number->string
  (case-lambda
    ((z) (if (%fixnum? z) (fixnum->string z 10) (%number->string z 10)))
    ((z radix) (delegate (number-in-radix z radix)))))

(define string->number
  (case-lambda
    ((string) (delegate (parse-number string 10)))
    ((string radix) (delegate (parse-number string radix)))))

(define (radix? object)
  (and (%fixnum? object) (%fx-below? (%fx- object 2) 35)))

(define (number-in-radix z radix)
  (if (and (%fixnum? z) (radix? radix))
      (fixnum->string z radix)
      (%number->string z radix)))

;; It works with the negative of the size, which every fixnum has.
(define (fixnum->string n radix)
  (let* ((negative (if (%fx< n 0) n (%fx- 0 n)))
         (length (do ((rest (%fxquotient negative radix) (%fxquotient rest radix))
                      (length (if (%fx< n 0) 2 1) (%fx+ length 1)))
                     ((%fx= rest 0) length)))
         (string (%allocate-string length)))
    (%char-set! string 0 #\-)
    (let loop ((rest negative) (index (%fx- length 1)))
      (let* ((higher (%fxquotient rest radix))
             (digit (%fx- (%fx* higher radix) rest)))
        (%char-set! string index (%code->char (%fx+ digit (if (%fx< digit 10) 48 87))))
        (if (%fx= higher 0)
            string
            (loop higher (%fx- index 1)))))))

;; The value of a digit in any radix. Other characters give 36.
(define (digit-of code)
  (cond ((code-between? #\0 code #\9) (%fx- code 48))
        ((code-between? #\a (%fxior code #x20) #\z) (%fx- (%fxior code #x20) 87))
        (else 36)))

(define (sign? char) (or (%eq? char #\+) (%eq? char #\-)))

;; Whether text that is not empty starts as some decimal number does.
(define (may-be-number? text)
  (let ((first (%char-ref text 0)))
    (cond ((%fx> (%char->code first) 57) #f)
          ((or (sign? first) (%eq? first #\.))
           (and (%fx> (%length text) 1)
                (or (%fx< (digit-of (code-at text 1)) 10)
                    (and (sign? first) (memq (%char-ref text 1) '(#\. #\i #\I #\n #\N)) #t))))
          (else (or (%fx>= (%char->code first) 48) (%eq? first #\#))))))

(define (parse-number text radix)
  (cond ((not (and (%string? text) (radix? radix))) (%string->number text radix))
        ((%fx= (%length text) 0) #f)
        ((and (%fx= radix 10) (not (may-be-number? text))) #f)
        (else (or (parse-short-number text radix) (%string->number text radix)))))

;; Up to here every integer is a flonum, and one more digit still gives a fixnum.
(define exact-flonum-limit 9007199254740992)

;; Gives #f for anything but a small integer, or a decimal whose digits make one. The quotient of two
;; flonums that are exact is rounded rightly. `scale` is 0 until there has been a point.
(define (parse-short-number text radix)
  (let ((start (if (sign? (%char-ref text 0)) 1 0))
        (negative? (%eq? (%char-ref text 0) #\-)))
    (let loop ((index start) (value 0) (scale 0))
      (cond ((%fx> (%fxior value scale) exact-flonum-limit) #f)
            ((%fx< index (%length text))
             (let ((digit (digit-of (code-at text index)))
                   (next (%fx+ index 1)))
               (cond ((%fx< digit radix)
                      (loop next (%fx+ (%fx* value radix) digit) (%fx* scale 10)))
                     (else
                      (and (%eq? (%char-ref text index) #\.)
                           (%fx= scale 0)
                           (%fx= radix 10)
                           (loop next value 1))))))
            ((%fx= scale 0) (and (%fx> index start) (if negative? (%fx- 0 value) value)))
            (else
             (and (%fx> index (%fx+ start 1))
                  (%fl/ (%fixnum->flonum value)
                        (%fixnum->flonum (if negative? (%fx- 0 scale) scale)))))))))
