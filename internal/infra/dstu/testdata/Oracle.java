import java.io.*;
import java.math.BigInteger;
import org.bouncycastle.asn1.ua.*;
import org.bouncycastle.crypto.*;
import org.bouncycastle.crypto.agreement.ECDHCBasicAgreement;
import org.bouncycastle.crypto.digests.*;
import org.bouncycastle.crypto.engines.*;
import org.bouncycastle.crypto.macs.*;
import org.bouncycastle.crypto.modes.CFBBlockCipher;
import org.bouncycastle.crypto.params.*;
import org.bouncycastle.crypto.signers.DSTU4145Signer;
import org.bouncycastle.util.encoders.Hex;

/** Answers each line of "question hex hex ..." with what Bouncy Castle makes of it. Numbers are big-endian. */
public class Oracle {
  public static void main(String[] unused) throws IOException {
    var in = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = in.readLine()) != null; ) {
      String[] words = line.split(" ", -1);
      byte[][] args = new byte[words.length - 1][];
      for (int i = 1; i < words.length; i++) args[i - 1] = Hex.decode(words[i]);
      System.out.println(Hex.toHexString(answer(words[0], args)));
    }
  }

  static byte[] answer(String question, byte[][] a) {
    byte[] box = new byte[128], packed = DSTU4145Params.getDefaultDKE();
    for (int i = 0; i < 128; i++) box[i] = (byte) (packed[i / 2] >> (i % 2 == 0 ? 4 : 0) & 15);
    switch (question) {
      case "gost34311": return digest(new GOST3411Digest(box), a[0]);
      case "kupyna": return digest(new DSTU7564Digest(8 * a[0][0]), a[1]);
      case "gost28147": return feedback(new GOST28147Engine(), new ParametersWithSBox(new KeyParameter(a[0]), box), a[1], a[2]);
      case "kalyna": return feedback(new DSTU7624Engine(256), new KeyParameter(a[0]), a[1], a[2]);
      case "gost28147mac": return mac(new GOST28147Mac(), new ParametersWithSBox(new KeyParameter(a[0]), box), a[1]);
      case "kalynamac": return mac(new DSTU7624Mac(256, 256), new KeyParameter(a[0]), a[1]);
      default: return onCurve(question, DSTU4145NamedCurves.getByOID(DSTU4145NamedCurves.getOIDs()[a[0][0]]), a);
    }
  }

  static byte[] onCurve(String question, ECDomainParameters curve, byte[][] a) {
    var signer = new DSTU4145Signer();
    if (question.equals("verify")) {
      signer.init(false, point(curve, a[1]));
      return new byte[] {(byte) (signer.verifySignature(a[2], new BigInteger(1, a[3]), new BigInteger(1, a[4])) ? 1 : 0)};
    }
    var key = new ECPrivateKeyParameters(new BigInteger(1, a[1]), curve);
    if (question.equals("public")) return DSTU4145PointEncoder.encodePoint(curve.getG().multiply(key.getD()).negate());
    if (question.equals("agree")) {
      var agreement = new ECDHCBasicAgreement();
      agreement.init(key);
      return org.bouncycastle.util.BigIntegers.asUnsignedByteArray(agreement.getFieldSize(), agreement.calculateAgreement(point(curve, a[2])));
    }
    signer.init(true, key);
    BigInteger[] rs = signer.generateSignature(a[2]);
    return org.bouncycastle.util.BigIntegers.asUnsignedByteArray(128, rs[1].shiftLeft(512).or(rs[0]));
  }

  static ECPublicKeyParameters point(ECDomainParameters curve, byte[] packed) {
    return new ECPublicKeyParameters(DSTU4145PointEncoder.decodePoint(curve.getCurve(), packed), curve);
  }

  static byte[] digest(Digest digest, byte[] data) {
    byte[] out = new byte[digest.getDigestSize()];
    digest.update(data, 0, data.length);
    digest.doFinal(out, 0);
    return out;
  }

  static byte[] mac(Mac mac, CipherParameters key, byte[] data) {
    byte[] out = new byte[mac.getMacSize()];
    mac.init(key);
    mac.update(data, 0, data.length);
    mac.doFinal(out, 0);
    return out;
  }

  static byte[] feedback(BlockCipher engine, CipherParameters key, byte[] iv, byte[] data) {
    var cipher = new CFBBlockCipher(engine, 8 * iv.length);
    byte[] out = new byte[data.length];
    cipher.init(true, new ParametersWithIV(key, iv));
    cipher.processBytes(data, 0, data.length, out, 0);
    return out;
  }
}
