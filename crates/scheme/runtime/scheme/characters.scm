;;; Characters. ASCII is dealt with here. Rust gives the facts about any other, and they are cached.

(define (char? object) (%char? object))
(define (char->integer char) (%char->integer char))

(define (integer->char code)
  (if (and (%fixnum? code) (%fx-below? code #xD800))
      (%code->char code)
      (delegate (high-integer->char code))))

(define (high-integer->char code)
  (if (and (%fixnum? code) (scalar-value? code))
      (%code->char code)
      (%wrong-type "a Unicode scalar value" code)))

(define (scalar-value? code)
  (and (%fx-below? code #x110000) (not (%fx-below? (%fx- code #xD800) #x800))))

(define-syntax char-comparison
  (syntax-rules ()
    ((_ compare key) (comparison (a b) (compare (key a) (key b))))))

(define char=? (char-comparison %eq? %char->integer))
(define char<? (char-comparison %< %char->integer))
(define char>? (char-comparison %> %char->integer))
(define char<=? (char-comparison %<= %char->integer))
(define char>=? (char-comparison %>= %char->integer))

(define (folded-code char)
  (%char->integer (if (ascii? char) (char-foldcase char) (char-fact char foldcase-fact))))

(define char-ci=? (char-comparison %eq? folded-code))
(define char-ci<? (char-comparison %< folded-code))
(define char-ci>? (char-comparison %> folded-code))
(define char-ci<=? (char-comparison %<= folded-code))
(define char-ci>=? (char-comparison %>= folded-code))

(define (ascii? object)
  (and (%char? object) (%fx< (%char->code object) #x80)))

(define-syntax code-between?
  (syntax-rules ()
    ((_ low code high)
     (%fx-below? (%fx- code (%char->integer low))
                 (%+ (%- (%char->integer high) (%char->integer low)) 1)))))

(define (ascii-upcase code) (if (code-between? #\a code #\z) (%fx- code #x20) code))
(define (ascii-downcase code) (if (code-between? #\A code #\Z) (%fx+ code #x20) code))

;; Each slot is #f, or a vector of a character and the facts about it, from `%char-facts`.
(define char-cache (%allocate-vector 4096 #f))

(define alphabetic-fact 1)
(define whitespace-fact 2)
(define upper-case-fact 3)
(define lower-case-fact 4)
(define digit-fact 5)
(define numeric-fact 6)
(define upcase-fact 7)
(define downcase-fact 8)
(define foldcase-fact 9)
;; Whether its case in a string is always that of the character alone.
(define simple-case-fact 10)

(define (char-fact char fact)
  (checking ((%char? char "a character"))
    (let* ((slot (%fxand (%char->code char) 4095))
           (cached (%item-ref char-cache slot)))
      (if (and cached (%eq? (%item-ref cached 0) char))
          (%item-ref cached fact)
          (let ((facts (%char-facts char)))
            (%item-set! char-cache slot facts)
            (%item-ref facts fact))))))

;; A procedure of a character, which gives `if-ascii` for the code of one that is ASCII.
(define-syntax by-code
  (syntax-rules ()
    ((_ (code) if-ascii fact)
     (lambda (char)
       (if (ascii? char)
           (let ((code (%char->code char))) if-ascii)
           (delegate (char-fact char fact)))))))

(define char-alphabetic?
  (by-code (code) (code-between? #\a (%fxior code #x20) #\z) alphabetic-fact))

(define char-whitespace?
  (by-code (code) (or (%fx= code #x20) (code-between? #\tab code #\return)) whitespace-fact))

(define digit-value
  (by-code (code) (and (code-between? #\0 code #\9) (%fx- code #x30)) digit-fact))

(define char-numeric? (by-code (code) (code-between? #\0 code #\9) numeric-fact))
(define char-upper-case? (by-code (code) (code-between? #\A code #\Z) upper-case-fact))
(define char-lower-case? (by-code (code) (code-between? #\a code #\z) lower-case-fact))
(define char-upcase (by-code (code) (%code->char (ascii-upcase code)) upcase-fact))
(define char-downcase (by-code (code) (%code->char (ascii-downcase code)) downcase-fact))
(define char-foldcase (by-code (code) (%code->char (ascii-downcase code)) foldcase-fact))
