;;; Characters. ASCII is dealt with here, and the rest of Unicode in Rust.

(define (char? object) (%char? object))
(define (char->integer char) (%char->integer char))
(define (integer->char code) (%integer->char code))

(define-syntax char-comparison
  (syntax-rules ()
    ((_ compare key) (comparison (a b) (compare (key a) (key b))))))

(define char=? (char-comparison %eq? %char->integer))
(define char<? (char-comparison %< %char->integer))
(define char>? (char-comparison %> %char->integer))
(define char<=? (char-comparison %<= %char->integer))
(define char>=? (char-comparison %>= %char->integer))

(define (folded-code char) (%char->integer (char-foldcase char)))

(define char-ci=? (char-comparison %eq? folded-code))
(define char-ci<? (char-comparison %< folded-code))
(define char-ci>? (char-comparison %> folded-code))
(define char-ci<=? (char-comparison %<= folded-code))
(define char-ci>=? (char-comparison %>= folded-code))

(define (ascii? char)
  (and (%char? char) (char<=? char #\delete)))

(define (char-between? low char high)
  (and (char<=? low char) (char<=? char high)))

(define (char-alphabetic? char)
  (if (ascii? char)
      (or (char-between? #\a char #\z) (char-between? #\A char #\Z))
      (%char-alphabetic? char)))

(define (char-numeric? char)
  (if (ascii? char)
      (char-between? #\0 char #\9)
      (%char-numeric? char)))

(define (char-whitespace? char)
  (if (ascii? char)
      (or (eq? char #\space) (char-between? #\tab char #\return))
      (%char-whitespace? char)))

(define (char-upper-case? char)
  (if (ascii? char)
      (char-between? #\A char #\Z)
      (%char-upper-case? char)))

(define (char-lower-case? char)
  (if (ascii? char)
      (char-between? #\a char #\z)
      (%char-lower-case? char)))

(define (digit-value char)
  (if (ascii? char)
      (and (char-between? #\0 char #\9)
           (- (char->integer char) (char->integer #\0)))
      (%digit-value char)))

(define (char-upcase char)
  (cond ((not (ascii? char)) (%char-upcase char))
        ((char-between? #\a char #\z) (integer->char (- (char->integer char) #x20)))
        (else char)))

(define (char-downcase char)
  (cond ((not (ascii? char)) (%char-downcase char))
        ((char-between? #\A char #\Z) (integer->char (+ (char->integer char) #x20)))
        (else char)))

(define (char-foldcase char)
  (if (ascii? char)
      (char-downcase char)
      (%char-foldcase char)))
