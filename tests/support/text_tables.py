"""One small recording, as each vendor's software would export it."""

import numpy as np

ROWS = 40
TIME = np.arange(ROWS) / 1000
TA, SO = np.random.default_rng(0).normal(0, 0.3, (2, ROWS)).round(4)


def lines(separator, *columns, formats=None):
    formats = formats or ["{:.4f}"] * len(columns)
    return "".join(
        separator.join(form.format(value) for form, value in zip(formats, row, strict=True)) + "\n"
        for row in zip(*columns, strict=True)
    )


def _framed(separator, first=0):
    formats = ["{}", "{:.3f}", "{:.4f}", "{:.4f}"]
    return lines(separator, np.arange(ROWS) + first, TIME, TA, SO, formats=formats)


def _nexus():
    frames, parts = np.divmod(np.arange(ROWS), 10)
    return (
        "Events\n100\nSubject,Context,Name,Time (s),Description\n"
        "S1,Right,Foot Strike,2.01,The heel lands\nS1,General,Start,2.02,\n\n"
        "Devices\n1000\n,,Myon - Voltage,\nFrame,Sub Frame,TA,SO\n,,V,V\n"
        + lines(",", frames + 201, parts, TA, SO, formats=["{}", "{}", "{:.4f}", "{:.4f}"])
        + "\nTrajectories\n100\n,,S1:RHEE,,,S1:RTOE,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n"
        ",,mm,mm,mm,mm,mm,mm\n201,0,1.5,2.5,3.5,4.5,5.5,6.5\n202,0,,,,4.5,5.5,6.5\n"
        "203,0,1.5,2.5,3.5\n204,0,1.5,2.5,3.5,4.5,5.5,6.5\n"
    )


def _paired(separator):
    """TA at 1000 Hz, beside the first half of SO at 500 Hz."""
    slow = [(f"{2 * t:.3f}", f"{v:.4f}") for t, v in zip(TIME, SO, strict=True)][: ROWS // 2]
    slow += [("", "")] * (ROWS // 2)
    return lines(
        separator, TIME, TA, *zip(*slow, strict=True), formats=["{:.3f}", "{:.4f}", "{}", "{}"]
    )


_LABEL = (
    "Label: {} Sampling frequency: {} Number of points: {} start: 0.000000e+000 Unit: V "
    "Domain Unit: s\n"
)
_QUALISYS = (
    f"NO_OF_SAMPLES\t{ROWS}\nTOT_NO_OF_CHANNELS\t2\nFREQUENCY\t1000\nNO_OF_CALC_CHANNELS\t0\n"
    "TIME_STAMP\t2020-01-02, 10:00:00\t123.4\nFIRST_SAMPLE\t1\nDESCRIPTION\t--\n"
    "DATA_INCLUDED\tANALOG\nEVENT\tRHS\t2\t0.010\nCHANNEL_NAMES\tTA\tSO\nCHANNEL_GAIN\t1\t1\n"
    "CHANNEL_FREQUENCIES\t1000\t1000\n"
)

_DISCOVER = (
    "Application:, Trigno Discover (1.6)\nCollection Length (seconds):, 0.04\nTA, SO\n"
    "sensor mode: 40, sensor mode: 41\n"
)
_UNTIMED = "".join(", ".join(row.split(",")[1::2]) + "\n" for row in _paired(",").splitlines())
_BIOPAC = "walk.acq\n1 msec/sample\n2 channels\nTA\nmV\nSO\nmV\n"

EXPORTS = {
    "generic.csv": "time,TA,SO\n" + lines(",", TIME, TA, SO),
    "prose.txt": "Walking, subject 3\nSampling rate: 1000 Hz\nUnits: mV\n\n" + lines("  ", TA, SO),
    "nexus.csv": _nexus(),
    "delsys.csv": _LABEL.format("TA", "1.000000e+003", ROWS)
    + _LABEL.format("SO", "5.000000e+002", ROWS // 2)
    + 'Start Trigger Method: None\n\nX[s],"TA",X[s],"SO"\n'
    + _paired(","),
    "discover.csv": "Application:, Trigno Discover (2.0)\nDate/Time:, 2024/01/02 10:00:00\n"
    "Collection Length (seconds):, 0.04\nTA, , SO\nsensor mode: 40, , sensor mode: 41\n"
    "EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n"
    ", 1000 Hz, , 500 Hz\n, 0.001 s, , 0.002 s\n" + _paired(", "),
    "discover_untimed.csv": _DISCOVER + "EMG 1 (mV), EMG 1 (mV)\n1000 Hz, 500 Hz\n" + _UNTIMED,
    "discover_old.csv": _DISCOVER + "EMG 1 (1000Hz), EMG 1 (500Hz)\n" + _UNTIMED,
    "biopac.txt": _BIOPAC + f"CH1\tCH2\n{ROWS}\t{ROWS}\n" + lines("\t", TA, SO),
    "biopac_timed.txt": _BIOPAC
    + f"min\tCH1\tCH2\n\t{ROWS}\t{ROWS}\n"
    + lines("\t", TIME / 60, TA, SO),
    "labchart.txt": "Interval=\t0.001 s\nTimeFormat=\tStartOfBlock\nChannelTitle=\tTA\tSO\n"
    "Range=\t2 mV\t10 V\nUnitName=\t*\tmV\n" + lines("\t", TIME, TA, SO),
    "noraxon.csv": '"type","begin_time","frequency","count"\n'
    f'"record",0,1000,{ROWS}\n\n"time","TA (uV)","SO (uV)"\n' + lines(",", TIME, TA, SO),
    "motive.csv": f"Format Version,1.0\nCapture Frame Rate,1000.00\nTotal Exported Frames,{ROWS}\n"
    "\nMocapFrame, MocapTime, DeviceFrame,TA,SO\n"
    + lines(",", np.arange(ROWS) // 10, np.arange(ROWS) // 10 / 100, range(ROWS), TA, SO),
    "biometrics.txt": "File Name: a.log\n"
    f"Channel 1: 'TA', {ROWS} values, engineering units: mV, no filters.\n"
    f"Channel 2: 'SO', {ROWS} values, engineering units: mV, "
    "extrapolated from 50 to 1000 samples per second.\n\n" + lines("\t", TA, SO),
    "bts.emt": "BTS ASCII format\n\nType:         \tEmg tracks\nMeasure unit: \tmV\n\n"
    f"Tracks:       \t2\nFrequency:    \t1000 Hz\nFrames:       \t{ROWS}\nStart time:   \t0.000\n\n"
    " Frame\t  Time\tTA\tSO\t\n" + _framed("\t ").replace("\n", "\t\n"),
    "opensim.mot": f"walk\nversion=1\nnRows={ROWS}\nnColumns=3\ninDegrees=yes\nendheader\n"
    "time\tTA\tSO\n" + lines("\t      ", TIME, TA, SO),
    "qualisys.tsv": _QUALISYS + lines("\t", TA, SO),
    "qualisys_timed.tsv": _QUALISYS + "SAMPLE\tTIME\tTA\tSO\n" + _framed("\t", 1),
    "cortex.anc": "File_Type:\tAnalog R/C ASCII\tGeneration#:\t2\n"
    "Board_Type:\tUSB-6218\tPolarity:\tBipolar\n"
    "Trial_Name:\twalk\tTrial#:\t1\tDuration(Sec.):\t0.039000\t#Channels:\t2\n"
    "BitDepth:\t16\tPreciseRate:\t1000.000000\n\n\n\n\n"
    "Name\tTA\tSO\t\nRate\t1000\t1000\t\nRange\t10000\t5000\t\n"
    + lines("\t", TIME, TA * 3276.8, SO * 6553.6, formats=["{:.6f}", "{:.0f}", "{:.0f}\t"]),
    "Subj01.txt": "Frame\tTime\tFsw\tsEMG_TA\tsEMG_SO\n"
    + lines(
        "\t", range(ROWS), range(ROWS), TA > 0, TA, SO, formats=["{}", "{}", "{:d}", "{}", "{}"]
    ),
}


def saved(folder, content, name="emg.csv", encoding="utf-8"):
    """Write text exactly as it is given, and give its path."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
